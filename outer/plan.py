"""`plan_strategy`: the ideal race, with the settings that come nearest to it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from inner.race import solve_race
from inner.simulation.one_race import SimulatedRace
from inner.simulation.race import driven
from inner.solver import OnProgress, Parts
from jaxrace.case import Case
from jaxrace.case.strategy import Settings
from jaxrace.errors import InputError
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status
from outer.competition import score_pack
from outer.strategy.choice import choose_settings


def plan_strategy(
    case: Case,
    *,
    parallel: float | None = None,
    series: float | None = None,
    cell: str | None = None,
    race: int | None = None,
    sensitivities: bool = False,
    raise_on_failure: bool = True,
    on_progress: OnProgress | None = None,
    parts: Parts = (),
) -> RaceResult:
    """The ideal race, with the best `strategy` for a real driver, and that `strategy_race`.

    Both caps are searched unless `[strategy]` fixes them, and its other settings where it gives a
    range. They give the least time, or with `[scoring]`, unless `race` picks one event, the most
    points. The arguments and the failures are those of `solve_race`.
    """
    for key, needed in (("formulation", "nonconvex"), ("scheme", "balanced")):
        if (given := getattr(case.solver, key)) != needed:
            raise InputError(
                f'A strategy cannot be found with {key} "{given}". Use --{key} {needed}.'
            )
    solve = partial(solve_race, race=race, sensitivities=sensitivities)
    result = (score_pack if case.scoring is not None and race is None else solve)(
        case,
        parallel=parallel,
        series=series,
        cell=cell,
        raise_on_failure=False,
        on_progress=on_progress,
        parts=parts,
    )
    warnings = tuple(words for words in result.warnings if words not in case.unused_strategy)
    result = replace(result, warnings=warnings)
    if result.status == Status.OPTIMAL:
        result = _with_strategy(result, on_progress, parts)
    if raise_on_failure:
        result.raise_if_failed()
    return result


def _with_strategy(ideal: RaceResult, on_progress: OnProgress | None, parts: Parts) -> RaceResult:
    case, races = ideal.case, count()

    def on_race() -> None:
        if on_progress is not None:
            on_progress("choosing the settings", next(races))

    race = SimulatedRace(case.only(1), ideal.design, parts)
    best = choose_settings(race, for_points=ideal.score is not None, on_race=on_race).settings
    run = race.simulator.drive(best)
    real = driven(race, race.stated(best, run), None if ideal.score is None else case)
    if (strategy := real.strategy) is None:
        why = real.message if run.failure is None else _why_none(ideal, run.failure.limit)
        return RaceResult(case, ideal.design, Status.INFEASIBLE, why, warnings=ideal.warnings)
    costs = {"cost_s": strategy.race_time_s - (ideal.race_time_s or 0.0)}
    if ideal.score is not None and real.score is not None:
        costs["cost_points"] = ideal.score.points - real.score.points
    notes = [f"Under the settings: {words}" for words in real.warnings]
    return replace(
        ideal,
        strategy=strategy.model_copy(update=costs),
        strategy_race=real,
        warnings=(*ideal.warnings, *notes, *_at_an_end(case, best)),
    )


def _why_none(ideal: RaceResult, limit: str) -> str:
    ranges = "wider ranges in [strategy], " * (ideal.case.strategy is not None)
    return (
        f"{ideal.design.label} finishes with an ideal driver, but no caps were found that keep it "
        f"within its limit on {limit}. Try {ranges}a larger pack, a lower start speed or looser "
        "limits."
    )


def _at_an_end(case: Case, best: Settings) -> Iterator[str]:
    """A sentence for each setting that might do better beyond where it was allowed to go."""
    start = case.race.start_speed_mps
    if case.strategy is not None and not case.follows_strategy(case.race):
        yield f"[strategy] is the endurance's, so the {case.race.event}'s caps are searched freely."
    elif case.strategy is not None:
        for key, ends in case.strategy.ranges.items():
            if (value := getattr(best, key)) in ends and value not in (0, case.max_power_kw):
                yield f"The best {key}, {value:g}, is at an end of its range in [strategy]."
    is_fixed = case.strategy is not None and case.strategy.fixed.top_speed_mps is not None
    if best.top_speed_mps is not None and best.top_speed_mps < 1.005 * start and not is_fixed:
        yield (
            f"The speed cap cannot go below start_speed_mps = {start:g}. With a slower start, a "
            "lower cap may do better."
        )
