"""What a finished study found: the winner, its rivals, and what to tell the user."""

from dataclasses import replace
from typing import Any

from jaxrace.case import Case, Design
from jaxrace.case.variation import settled
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.race import describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import Compromise, NearBest, Prediction, SizingResult
from outer import objective
from outer.model_cost import cost_of_model
from outer.neighbours import neighbours
from outer.races import Races
from outer.search.history import fastest_first
from outer.solves.solver import accuracy_warnings, with_flat_out
from outer.study import Band, Study


def sizing_result(study: Study, winner: Design | None) -> SizingResult:
    space, history = study.space, study.history
    evaluations = tuple(map(study.evaluation, history.packs))
    result = SizingResult(space.case, None, evaluations, legal_packs=space.legal_count)
    if winner is not None:
        result = replace(
            result,
            best=study.evaluation(winner),
            races=(races := tuple(map(with_flat_out, study.final_races(winner)))),
            accumulator=accumulator_of(races),
            neighbours=tuple(neighbours(study, winner)),
            near_best=_near_best(study, winner),
            compromises=_compromises(study, winner),
            surrogate=tuple(_prediction(d, space.case, band) for d, band in study.bands().items()),
            score=objective.score(history.packs[winner].races) if space.case.scoring else None,
        )
        omitted = cost_of_model(study, winner)
        result = replace(
            result,
            notes=(*_notes(study, winner), *omitted.notes),
            warnings=(*_warnings(study, winner, result), *omitted.warnings),
        )
    else:
        result = replace(result, warnings=space.case.warnings)
    return replace(result, solves=study.races.cache.solves, reused=study.races.cache.reused)


def _prediction(design: Design, case: Case, band: Band) -> Prediction:
    figures: dict[str, Any] = dict(zip(("race_time_s", "low_s", "high_s"), band, strict=True))
    if case.scoring is not None:
        points = map(objective.points_of, band)
        figures = dict(zip(("points", "high_points", "low_points"), points, strict=True))
    return Prediction(**describe(design, case), **figures)


def _near_best(study: Study, winner: Design) -> tuple[NearBest, ...]:
    case, packs, times = study.space.case, study.history.packs, study.expected_times()
    best = times[winner]

    def keys(design: Design, pack: Design) -> dict[str, Any]:
        changes = packs[design].design.changes if design in packs else ()
        behind = "behind_s" if case.scoring is None else "behind_points"
        own_case, own = settled(case, replace(pack, changes=changes))
        return describe(own, own_case) | {behind: objective.behind(case, times[design], best)}

    return tuple(
        NearBest(
            **keys(design, pack),
            kind=study.evaluation(design).kind if design in packs else "predicted",
            coarse=study.evaluation(design).coarse if design in packs else None,
        )
        for design in fastest_first(times)
        if times[design] <= best * (1 + case.search.margin_percent / 100)
        for pack in (design, *study.space.ties[design])
    )


def _compromises(season: Study, winner: Design) -> tuple[Compromise, ...]:
    """Each race gets a search of its own, which starts from all that the season's has solved."""
    if len(season.races.setups) == 1 or season.space.case.scoring is not None:
        return ()
    found = []
    for setup, race in zip(season.races.setups, season.history.packs[winner].races, strict=True):
        alone = Study(season.space, Races([setup], season.races.cache), season.first)
        own = alone.evaluation(alone.run(list(season.history.packs)) or winner)
        time, own_time = race.race_time_s or 0.0, own.race_times_s[0]
        found.append(
            Compromise(
                race=setup.case.race.name,
                weight=setup.case.race.weight,
                race_time_s=time,
                own_best=own.model_copy(update={"race_time_s": own_time}),
                cost_s=max(time - (own_time or time), 0.0),
            )
        )
    return tuple(found)


def _notes(study: Study, winner: Design) -> tuple[str, ...]:
    notes = []
    if ties := study.space.ties[winner]:
        others = ", ".join(tie.label for tie in ties)
        notes.append(f"{winner.label} ties with {others}: as many cells. The higher voltage wins.")
    if study.history.is_off:
        offset = study.history.worst_offset
        by = f"{offset:.2%}"
        if study.space.case.scoring is not None:
            by = f"{offset * objective.POINTS_IN_A_WHOLE:.1f} points"
        notes.append(
            f"Representative laps missed a full race by {by}, so the search went on with full "
            "races."
        )
    return tuple(notes)


def _warnings(study: Study, winner: Design, result: SizingResult) -> tuple[str, ...]:
    case, packs = result.case, study.history.packs
    warnings = [
        f"The best pack lies on the edge of the range. Widen [pack] {edge} to be sure of it."
        for edge in study.space.edges(winner)
    ]
    if unsure := [pack.label for pack in result.evaluations if pack.status == Status.NOT_CONVERGED]:
        warnings.append(
            f"The solver did not converge for {', '.join(unsure)}, which might be faster."
        )
    if any(neighbour not in packs for neighbour in study.space.neighbours(winner)):
        warnings.append("The search ran out of solves before it had raced the winner's neighbours.")
    if case.scoring and (level := len(study.history.level())) > 1:
        warnings.append(
            f"{level} packs score exactly the same, so the lightest is named. In every "
            "event they beat the field or are at its floor: check the field's figures."
        )
    if study.tuner is not None and not study.tuner.descents[winner].is_settled:
        warnings.append("The winner's variables had not settled when their steps ran out.")
    for race in result.races:
        place = f"{race.case.race.name}: " if len(result.races) > 1 else ""
        warnings += [place + words for words in (*race.warnings, *accuracy_warnings(case, race))]
    return tuple(
        dict.fromkeys(
            [
                *warnings,
                *objective.field_warnings(result.races),
                *objective.pace_warnings(race for pack in packs.values() for race in pack.races),
                *study.space.doubts,
                *case.warnings,
                *case.unused_strategy,
            ]
        )
    )
