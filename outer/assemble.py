"""The last stage of a study: its result, from what was raced. Nothing is solved here."""

from collections.abc import Iterator
from dataclasses import replace

from jaxrace.case import Design
from jaxrace.case.variation import settled
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import Ideal, Measure, NearBest, Prediction, SizingResult
from outer.analysis.analyse import Analysis
from outer.analysis.neighbours import losing_cells, neighbours
from outer.objective import Points
from outer.scores import field_warnings, pace_warnings, score_of
from outer.solves.solver import accuracy_warnings
from outer.study.study import Study


def assemble(study: Study, analysis: Analysis | None) -> SizingResult:
    """The result of a study. Without an `analysis` it has no winner."""
    case, cache, objective = study.case, study.races.cache, study.objective
    result = SizingResult(
        case,
        None,
        tuple(map(study.evaluation, study.ladder.packs)),
        legal_packs=study.space.legal_count,
        solves=cache.solves,
        reused=cache.reused,
        notes=cache.notes(),
        warnings=case.warnings,
    )
    if analysis is None:
        return result
    winner, races = analysis.winner, _with_all_points(analysis.races)
    # The checked race has the margins and the table that the search's own lacks.
    strategy = max(races, key=lambda race: race.case.race.laps).strategy
    best = study.evaluation(winner).model_copy(update={"strategy": strategy})
    return replace(
        result,
        best=best,
        evaluations=tuple(best if pack.name == best.name else pack for pack in result.evaluations),
        races=races,
        accumulator=accumulator_of(races),
        score=score_of(races) if case.scoring else None,
        ideal=_ideal(analysis),
        objective=Measure(name=objective.name, unit=objective.unit, margin=study.margin),
        preferred_for=analysis.preference,
        neighbours=tuple(neighbours(study, winner)),
        losing_cells=tuple(losing_cells(study, winner)) or None,
        near_best=tuple(_near_best(study, winner)),
        surrogate=tuple(
            Prediction(**describe(design, case), **objective.prediction_keys(*band))
            for design, band in study.bands().items()
        ),
        compromises=analysis.compromises,
        variables=analysis.variables,
        uncertainty=analysis.uncertainty,
        notes=(*_notes(study, winner), *result.notes),
        warnings=tuple(dict.fromkeys(_warnings(study, analysis))),
    )


def _with_all_points(races: tuple[RaceResult, ...]) -> tuple[RaceResult, ...]:
    """A real driver's endurance is raced alone. Its settings' points are of all the events."""
    total = -Points().value(races) if races[0].case.scoring else 0.0

    def counted(race: RaceResult) -> RaceResult:
        if (strategy := race.strategy) is None or strategy.points is None:
            return race
        more = total - strategy.points
        table = tuple(
            row.model_copy(update={"points": None if row.points is None else row.points + more})
            for row in strategy.table or ()
        )
        return replace(race, strategy=strategy.model_copy(update={"points": total, "table": table}))

    return tuple(map(counted, races))


def _ideal(analysis: Analysis) -> Ideal | None:
    if (raced := analysis.ideal) is None or raced.value is None:
        return None
    return Ideal(**raced.objective.result_keys(raced.value, raced.races))


def _near_best(study: Study, winner: Design) -> Iterator[NearBest]:
    """The winner, and then every pack within the margin of the best value."""
    packs, values = study.ladder.packs, study.expected_values()
    most = min(values.values()) + study.margin
    for design in sorted(values, key=lambda d: (d != winner, values[d], d.mass_kg)):
        if values[design] > most and design != winner:
            break
        raced = study.evaluation(design) if design in packs else None
        changes = packs[design].design.changes if raced else ()
        for pack in (design, *study.space.twins[design]):
            case, own = settled(study.case, replace(pack, changes=changes))
            yield NearBest(
                **describe(own, case),
                **study.objective.behind_keys(values[design] - values[winner]),
                kind=raced.kind if raced else "predicted",
                coarse=raced.coarse if raced else None,
            )


def _notes(study: Study, winner: Design) -> Iterator[str]:
    if twins := study.space.twins[winner]:
        others = ", ".join(twin.label for twin in twins)
        yield f"{winner.label} ties with {others}: as many cells. The higher voltage wins."
    if study.case.scoring is not None and not study.case.search.strategy:
        yield (
            "This is the best pack for an ideal driver. One who runs on caps uses more energy, and "
            "may need another: --strategy sizes for that driver."
        )


def _warnings(study: Study, analysis: Analysis) -> Iterator[str]:
    case, winner, packs = study.case, analysis.winner, study.ladder.packs
    for each in analysis.variables or ():
        if each.bound is not None and not each.is_flat:
            yield (
                f'"{each.key}" ends on its {each.bound} of {each.value:g}. Widen its range in '
                "[search.vary], or give it costs, to be sure of it."
            )
    for edge in study.space.edges(winner):
        yield f"The best pack lies on the edge of the range. Widen [pack] {edge} to be sure of it."
    if unsure := [d.label for d, raced in packs.items() if raced.status is Status.NOT_CONVERGED]:
        yield f"The solver did not converge for {', '.join(unsure)}, which might be faster."
    spent = study.solved_count >= (case.search.max_solves or len(study.space.designs))
    unraced = any(design not in packs for design in study.space.neighbours(winner))
    if unraced and (spent or case.search.method == "random"):
        yield "The search ran out of solves before it had raced the winner's neighbours."
    values = study.ladder.values()
    if case.scoring and (level := [*values.values()].count(values[winner])) > 1:
        yield (
            f"{level} packs score exactly the same. In every event they beat the field or are at "
            "its floor: check the field's figures."
        )
    if case.search.vary and not study.tuner.is_settled(winner):
        yield "The winner's variables had not settled when their steps ran out."
    yield from analysis.uncertainty_warnings
    for race in analysis.races:
        place = f"{race.case.race.name}: " if len(analysis.races) > 1 else ""
        yield from (place + words for words in (*race.warnings, *accuracy_warnings(case, race)))
    if analysis.ideal is not None and analysis.ideal.value is None:
        yield f"The ideal driver's race with {winner.label} was not solved, so there is no bound."
    yield from field_warnings(analysis.races)
    yield from pace_warnings(race for pack in packs.values() for race in pack.races)
    yield from (*study.space.doubts, *case.warnings)
    yield from () if case.search.strategy else case.unused_strategy
    yield from analysis.model_warnings
