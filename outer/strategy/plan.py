"""`plan_strategy`: the ideal race, with the caps that come nearest to it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from inner.race import refined, solve_race
from inner.solver import OnProgress
from jaxrace.case import Case
from jaxrace.errors import InputError
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status
from jaxrace.results.strategy import Strategy
from jaxrace.scoring import efficiency_points, time_points
from outer.competition import score_pack
from outer.objective import POINTS_IN_A_WHOLE
from outer.strategy.flat_out import Caps, FlatOutSolver, Run
from outer.strategy.search import CapSearch, holds

_COARSER, _FEWEST_STEPS = 3, 100
_LOWEST = Caps(0.005, 0.05)  # of the peaks without caps
# A rough race that takes this much of a budget may still be within it in full.
_NEARLY = 1.05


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
) -> RaceResult:
    """The ideal race, with the `strategy` for a driver who goes flat out under two caps.

    The caps give the least time. With `[scoring]`, unless `race` picks one event, they give the
    most points. The arguments and the failures are those of `solve_race`.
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
    )
    if result.status == Status.OPTIMAL:
        result = _with_strategy(result, on_progress)
    if raise_on_failure:
        result.raise_if_failed()
    return result


def _with_strategy(ideal: RaceResult, on_progress: OnProgress | None) -> RaceResult:
    found, label = _best(ideal, on_progress), ideal.design.label
    if found is None:
        status = Status.NOT_CONVERGED
        why = f"The solver did not converge for {label} under caps. Try another mesh (--step)."
    elif (run := found[1]).load > 1:
        status, budget = Status.INFEASIBLE, max(run.loads, key=run.loads.__getitem__)
        why = (
            f"{label} finishes with an ideal driver, but no caps were found that keep it within "
            f"its limit on {budget} flat out. Try a larger pack, a lower start speed or looser "
            "limits."
        )
    else:
        warnings = (*ideal.warnings, *_warnings(ideal.case, *found))
        return replace(ideal, strategy=_strategy(ideal, *found), warnings=warnings)
    return RaceResult(ideal.case, ideal.design, status, why, warnings=ideal.warnings)


def _best(ideal: RaceResult, on_progress: OnProgress | None) -> tuple[Caps, Run] | None:
    case, design = refined(ideal.case, ideal.design, on_progress), ideal.design
    if ideal.score is not None and case.scoring is not None:
        keys = {"seconds_per_kwh": 0.0, "regen_credit": case.scoring.efficiency.regen_credit}
        case = replace(case, races=(case.race.model_copy(update=keys),))
    solver = FlatOutSolver(case, on_progress)
    steps = len(solver.mesh.later) - 1
    mesh = {"step_m": None, "steps_per_lap": min(steps, max(steps // _COARSER, _FEWEST_STEPS))}
    coarse = FlatOutSolver(replace(case, solver=case.solver.model_copy(update=mesh)), on_progress)
    rough = partial(coarse.under, design=design, every_lap=False)
    full = cache(partial(solver.under, design=design, every_lap=True))
    if (free := rough(Caps())) is None:
        return None
    saving_pays = ideal.pace is not None or bool(ideal.case.race.seconds_per_kwh)
    if not saving_pays and free.load < _NEARLY and (run := full(Caps())) and holds(run):
        return Caps(), run
    power, speed = np.multiply(_LOWEST, free.peaks)
    lowest = Caps(power, max(speed, case.race.start_speed_mps))
    return CapSearch(rough, partial(_value, ideal), free, lowest).best(_guess(ideal), full)


def _guess(ideal: RaceResult) -> Caps:
    """The ideal race's energy spread over half its time, and a speed that it seldom passes."""
    assert ideal.profile and ideal.used_kwh is not None and ideal.race_time_s
    power = 2 * 3600 * max(ideal.used_kwh, 1e-6) / ideal.race_time_s
    return Caps(power, float(np.percentile(ideal.profile.speed_mps, 95)))


def _value(ideal: RaceResult, time_s: float, kwh: float, margin: float) -> float:
    if ideal.score is None:
        return time_s + (ideal.case.race.seconds_per_kwh or 0.0) * kwh
    # Where the points are at a floor or a cap, the faster race is the better one.
    points = _points(ideal, time_s, kwh, margin) - math.log(time_s)
    return math.exp(-points / POINTS_IN_A_WHOLE)


def _points(ideal: RaceResult, time_s: float, kwh: float, margin: float = 0.0) -> float:
    """The other events keep theirs, as each has its own settings."""
    scoring, race, score = ideal.case.scoring, ideal.case.race, ideal.score
    assert scoring is not None and score is not None
    points = time_points(scoring, race, time_s)
    if race.event == "endurance":
        points += efficiency_points(scoring, race, time_s, kwh, margin)
    others = (each for name, each in score.events.items() if name not in (race.event, "efficiency"))
    return points + sum(event.points for event in others)


def _strategy(ideal: RaceResult, caps: Caps, run: Run) -> Strategy:
    car, rules = ideal.case.vehicle, ideal.case.rules
    # A car with no limit on its speed gets one that it does not reach.
    own_speed = car.top_speed_mps or math.ceil(run.peaks.speed_mps)
    points = cost_points = None
    if ideal.score is not None:
        points = _points(ideal, run.time_s, run.kwh)
        cost_points = ideal.score.points - points
    return Strategy(
        max_power_kw=min(caps.power_kw, car.max_power_kw, rules.max_power_kw or math.inf),
        top_speed_mps=min(caps.speed_mps, own_speed),
        lap_energy_kwh=run.lap_energy_kwh,
        race_time_s=run.time_s,
        cost_s=run.time_s - (ideal.race_time_s or 0.0),
        points=points,
        cost_points=cost_points,
    )


def _warnings(case: Case, caps: Caps, run: Run) -> Iterator[str]:
    start = case.race.start_speed_mps
    if caps != Caps() and run.peaks.speed_mps < 1.005 * start:
        yield (
            f"The speed cap cannot go below start_speed_mps = {start:g}. With a slower start, a "
            "lower cap may do better."
        )
