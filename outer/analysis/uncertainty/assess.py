"""`assess`: how sure a finished search is of its winner, over the uncertain inputs."""

from collections.abc import Iterator

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Kind, Status
from jaxrace.results.uncertainty import BreakEven, Contender, Input, Uncertainty, Unsolved
from jaxrace.tracks.track import Floats
from outer.analysis.uncertainty import contenders
from outer.analysis.uncertainty.break_even import break_evens
from outer.analysis.uncertainty.chances import influence, losses_of
from outer.analysis.uncertainty.draws import Contest, chances_best
from outer.analysis.uncertainty.verify import SOLVED_DRAWS, verify
from outer.progress import Meter, Stage
from outer.study.study import Study


def assess(study: Study, winner: Design, meter: Meter) -> tuple[Uncertainty, tuple[str, ...]]:
    """The chances and the break-evens, with their warnings."""
    meter.begin(Stage.DRAWS)
    contenders.choose(contest := Contest(study, winner))
    count, residual = verify(contest, meter)
    running = contenders.in_the_running(contest)
    # Between packs that lie apart, the coarse mesh's error differs by as much as their gaps.
    study.refine([d for d in running if study.ladder.packs[d].fidelity is Kind.COARSE])
    contest.entrants = {
        d: each for d, each in contest.entrants.items() if d in study.ladder.values()
    }
    values = contest.values()[:count]
    losses = losses_of(contest, values)
    packs = sorted(_contenders(contest, values, losses), key=lambda pack: round(pack.mean_loss, 9))
    meter.begin(Stage.BREAK_EVENS)
    inputs = _inputs(contest, losses, break_evens(contest))
    found = Uncertainty(
        unit=study.objective.unit,
        packs=tuple(packs),
        choice=packs[0],
        inputs=tuple(sorted(inputs, key=lambda each: (-each.worth_knowing, -each.share))),
        draws=count,
        solved_draws=max(len(entrant.solved) for entrant in contest.entrants.values()),
        method="solves" if count == SOLVED_DRAWS else "slopes",
        worst_miss=residual,
        not_converged=tuple(_unsolved(contest)),
    )
    return found, tuple(_warnings(contest, found))


def _contenders(contest: Contest, values: Floats, losses: Floats) -> Iterator[Contender]:
    chances, packs = chances_best(values), contest.study.ladder.packs
    for k, (design, entrant) in enumerate(contest.entrants.items()):
        yield Contender(
            **dict(packs[design].candidate),
            chance_best=chances[k],
            chance_to_finish=np.isfinite(values[:, k]).mean(),
            mean_loss=losses[:, k].mean(),
            not_converged=len(entrant.draws_with(Status.NOT_CONVERGED)),
        )


def _inputs(contest: Contest, losses: Floats, evens: dict[int, list[BreakEven]]) -> Iterator[Input]:
    box = contest.entrants[contest.winner].box
    saved, shares = influence(contest.draws[: len(losses)], losses)
    for axis, key in enumerate(contest.case.uncertain or ()):
        yield Input(
            key=key,
            value=box.figure(axis, box.own[axis]),
            low=box.figure(axis, 0),
            high=box.figure(axis, 1),
            worth_knowing=round(saved[axis], 6),
            share=shares[axis],
            break_evens=tuple(evens[axis]),
        )


def _unsolved(contest: Contest) -> Iterator[Unsolved]:
    for entrant in contest.entrants.values():
        for draw in entrant.draws_with(Status.NOT_CONVERGED):
            keys = enumerate(contest.case.uncertain or ())
            figures = {key: entrant.box.figure(k, contest.draws[draw, k]) for k, key in keys}
            yield Unsolved(pack=entrant.own.raced.candidate.name, figures=figures)


def _warnings(contest: Contest, found: Uncertainty) -> Iterator[str]:
    if count := len(found.not_converged):
        packs = ", ".join(dict.fromkeys(each.pack for each in found.not_converged))
        yield (
            f"{count} of the draws' solves did not converge, for {packs}. The estimate stands in "
            "for them, and uncertainty.not_converged lists them."
        )
    for entrant in contest.entrants.values():
        if entrant.failed_draws and entrant.failed_draws[0] >= found.draws:
            name = entrant.own.raced.candidate.name
            yield f"{name} finishes all {found.draws} draws that count, but not a more extreme one."
    running = contenders.in_the_running(contest)
    drawn = set.intersection(*(set(contest.entrants[d].solved) for d in running))
    if left_out := contenders.overtaking(contest, sorted(drawn)):
        labels = ", ".join(dict.fromkeys(design.label for design in left_out))
        yield (
            f"The chances are among the {len(found.packs)} packs listed. In some draws, {labels} "
            "may be better still."
        )
