"""`simulate_race`: from a case, a pack and fixed settings to a checked result."""

from collections.abc import Iterator
from dataclasses import replace

from inner.race import missed_accuracy
from inner.simulation.margins import margins_of
from inner.simulation.one_race import SimulatedRace
from inner.simulation.power_table import power_table
from inner.solver import Parts
from jaxrace.case import Case
from jaxrace.case.strategy import Settings
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.points import Score
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status


def simulate_race(
    case: Case,
    *,
    parallel: float | None = None,
    series: float | None = None,
    cell: str | None = None,
    race: int | None = None,
    margins: bool = True,
    raise_on_failure: bool = True,
    parts: Parts = (),
) -> RaceResult:
    """The race of a driver who follows the case's `[strategy]`, and is flat out without one.

    The pack, `race` and `parts` are as for `solve_race`. Of a competition, unless `race` picks one
    event, this is the endurance with the `score` of them all. If a budget runs out, it raises
    `InfeasibleError`; with `raise_on_failure=False` it returns a result with `ran_out` and no time.
    `margins=False` leaves out the strategy's `margins` and `table`, which take some forty races.
    """
    design, own = case.design(cell=cell, series=series, parallel=parallel), case.only(race)
    settings = Settings()
    if case.strategy is not None and case.follows_strategy(own.race):
        settings = case.strategy.require_fixed()
    competition = case if case.scoring is not None and race is None else None
    result = driven(SimulatedRace(own, design, parts), settings, competition, margins=margins)
    notes = (*result.warnings, *_without_effect(own, settings), *result.case.warnings_for(design))
    result = replace(result, warnings=notes)
    if raise_on_failure:
        result.raise_if_failed()
    return result


def driven(
    race: SimulatedRace, settings: Settings, competition: Case | None, *, margins: bool = True
) -> RaceResult:
    """The race under these settings. With a `competition`, its other events are run flat out."""
    result = race.result(settings)
    if result.status != Status.OPTIMAL:
        return result
    result = replace(result, warnings=(*result.warnings, *missed_accuracy(race.given, result)))
    if competition is not None:
        result = _scored(result, race, competition)
    if (strategy := result.strategy) is None or not margins:
        return result
    others = None
    if result.score is not None:
        others = result.score.points - sum(score.points for score in result.event_scores.values())
    table = power_table(race.case, race.simulator, settings, others)
    more = {"margins": margins_of(race.simulator, settings), "table": table}
    return replace(result, strategy=strategy.model_copy(update=more))


def _scored(main: RaceResult, race: SimulatedRace, case: Case) -> RaceResult:
    """The main race with the score of all events, or else the first event that fails."""
    parts, results = race.simulator.system.added.parts, []
    others = tuple(event for event in case.races if event is not case.main_race)
    for event in others:
        alone = SimulatedRace(replace(case, races=(event,)), main.design, parts)
        results.append(result := alone.result(Settings(), with_error=False))
        if result.status != Status.OPTIMAL:
            return replace(result, message=f"{event.name}: {result.message}")
    events = {name: score for each in (main, *results) for name, score in each.event_scores.items()}
    points = sum(score.points for score in events.values())
    notes = [f"{each.case.race.name}: {words}" for each in results for words in each.warnings]
    assert main.strategy is not None
    return replace(
        main,
        # A result's own race is the first of its case.
        case=replace(case, races=(case.main_race, *others)),
        score=Score(points=points, events=events, sensitivities={}, limit_prices=()),
        strategy=main.strategy.model_copy(update={"points": points}),
        accumulator=accumulator_of([main, *results]),
        warnings=(*main.warnings, *notes),
    )


def _without_effect(case: Case, settings: Settings) -> Iterator[str]:
    """A sentence for each key of the case that this race does not follow."""
    if case.strategy is not None and not case.follows_strategy(case.race):
        yield f"[strategy] is the endurance's, so the {case.race.event} is driven flat out."
    if (settings.max_power_kw or 0.0) > case.max_power_kw:
        yield (
            f"[strategy] max_power_kw ({settings.max_power_kw:g}) has no effect: the car's own "
            f"limit is {case.max_power_kw:g} kW."
        )
    if case.race.seconds_per_kwh:
        yield "[race] seconds_per_kwh sets the ideal driver's pace, and has no effect on this one."
    if (case.solver.formulation, case.solver.scheme) != ("nonconvex", "balanced"):
        yield "[solver] formulation and scheme are the ideal driver's, and have no effect here."
