"""A finished search over its uncertain inputs, from start to end."""

from collections.abc import Iterator

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Kind, Status
from jaxrace.results.uncertainty import BreakEven, Contender, Input, Uncertainty, Unsolved
from jaxrace.tracks.track import Floats
from outer import objective
from outer.progress import Meter, Stage
from outer.study import Study
from outer.uncertainty import contenders
from outer.uncertainty.break_even import break_evens, rivals_of
from outer.uncertainty.chances import influence, losses_of
from outer.uncertainty.confirm import SOLVED_IN_FULL, confirm
from outer.uncertainty.field import Field, chances_best


def assess(study: Study, meter: Meter) -> tuple[Uncertainty, tuple[str, ...]]:
    """With its warnings. It may race more packs, and so the study may end with another winner."""
    meter.begin(Stage.DRAWS)
    contenders.choose(field := Field(study))
    count, miss = confirm(field, meter)
    meter.begin(Stage.BREAK_EVENS)
    winner = _settle(field)
    values = field.values()[:count]
    losses, best = losses_of(field, values), study.history.time(winner) or 0.0
    packs = sorted(_contenders(field, values, losses), key=lambda pack: pack.mean_loss)
    inputs = _inputs(field, winner, losses, break_evens(field, winner))
    found = Uncertainty(
        unit="s" if field.case.scoring is None else "points",
        packs=tuple(packs),
        choice=packs[0],
        inputs=tuple(sorted(inputs, key=lambda each: (-each.worth_knowing, -each.share))),
        draws=count,
        solved_draws=max(len(entrant.solved) for entrant in field.entrants.values()),
        method="solves" if count == SOLVED_IN_FULL else "slopes",
        worst_miss=objective.behind(field.case, best * np.exp(miss), best),
        not_converged=tuple(_unsolved(field)),
    )
    return found, tuple(_warnings(field, found))


def _settle(field: Field) -> Design:
    """Race the contenders on the case's own mesh, and the break-evens' rivals in full."""
    study, packs = field.study, field.study.history.packs
    study.refine([design for design in field.entrants if packs[design].kind is Kind.COARSE])
    while True:
        winner = study.run()
        assert winner is not None
        field.entrants = {d: each for d, each in field.entrants.items() if packs[d].time}
        if winner not in field.entrants:
            solved = {draw for entrant in field.entrants.values() for draw in entrant.solved}
            field.enter([winner])
            field.solve(sorted(solved), [winner])
        if not (rough := [d for d in rivals_of(field, winner) if not packs[d].is_full]):
            return winner
        study.refine(rough)


def _contenders(field: Field, values: Floats, losses: Floats) -> Iterator[Contender]:
    chances, packs = chances_best(values), field.study.history.packs
    for k, (design, entrant) in enumerate(field.entrants.items()):
        yield Contender(
            **dict(packs[design].candidate()),
            chance_best=chances[k],
            chance_to_finish=np.isfinite(values[:, k]).mean(),
            mean_loss=losses[:, k].mean(),
            not_converged=len(entrant.having(Status.NOT_CONVERGED)),
        )


def _inputs(
    field: Field, winner: Design, losses: Floats, evens: dict[int, list[BreakEven]]
) -> Iterator[Input]:
    box, (saved, shares) = field.entrants[winner].box, influence(field.draws[: len(losses)], losses)
    for axis, key in enumerate(field.case.uncertain or ()):
        yield Input(
            key=key,
            value=box.figure(axis, box.own[axis]),
            low=box.figure(axis, 0),
            high=box.figure(axis, 1),
            worth_knowing=round(saved[axis], 6),
            share=shares[axis],
            break_evens=tuple(evens[axis]),
        )


def _unsolved(field: Field) -> Iterator[Unsolved]:
    for entrant in field.entrants.values():
        for draw in entrant.having(Status.NOT_CONVERGED):
            keys = enumerate(field.case.uncertain or ())
            figures = {key: entrant.box.figure(k, field.draws[draw, k]) for k, key in keys}
            yield Unsolved(pack=entrant.own.raced.candidate().name, figures=figures)


def _warnings(field: Field, found: Uncertainty) -> Iterator[str]:
    if count := len(found.not_converged):
        packs = ", ".join(dict.fromkeys(each.pack for each in found.not_converged))
        yield (
            f"{count} of the draws' solves did not converge, for {packs}. The estimate stands in "
            "for them, and uncertainty.not_converged lists them."
        )
    for entrant in field.entrants.values():
        failed = entrant.having(Status.INFEASIBLE)
        if failed and min(failed) >= found.draws:
            name = entrant.own.raced.candidate().name
            yield f"{name} finishes all {found.draws} draws that count, but not a more extreme one."
    drawn = set.intersection(*(set(each.solved) for each in field.entrants.values()))
    if left_out := contenders.overtaking(field, sorted(drawn)):
        labels = ", ".join(dict.fromkeys(design.label for design in left_out))
        yield (
            f"The chances are among the {len(found.packs)} packs listed. In some draws, {labels} "
            "may be better still."
        )
