"""What a search for settings may move, what it minimises, and what it then states."""

import math
from collections.abc import Callable
from functools import partial

from inner.simulation.one_race import SimulatedRace
from inner.simulator import Run
from jaxrace.case import Case
from jaxrace.case.strategy import Interval, Settings, StrategyTable
from jaxrace.results.points import race_points
from outer.strategy.search import SettingRanges, Trial, Trials, best_settings, settings_near

_CAPS = ("max_power_kw", "top_speed_mps")
# Where a cap's range begins, unless the case gives one: shares of the most that flat out reaches.
_LOWEST = {"max_power_kw": 0.01, "top_speed_mps": 0.1}
# A race time weighs about as points do, which are 500 in a whole.
_PER_LOG_TIME = 500
# A cap that gains less than this, in points or their worth in time, is left off.
_NO_GAIN = 2e-3


def choose_settings(
    race: SimulatedRace,
    *,
    for_points: bool,
    start: Settings | None = None,
    on_race: Callable[[], None] = lambda: None,
) -> Trial:
    """The settings with the most points or the least time. They hold, unless none were found.

    From a `start`, such as a like pack's settings, only their surroundings are searched.
    """
    case, simulator = race.case, race.simulator
    follows = case.strategy is not None and case.follows_strategy(case.race)
    table = case.strategy if case.strategy and follows else StrategyTable()
    loss = partial(_lost_points if for_points else _log_time, case)
    exact = Trials(simulator, loss, on_race)
    saving_pays = for_points or bool(case.race.seconds_per_kwh)
    if not saving_pays and (fastest := exact.race(_fastest(table))).holds:
        return fastest
    rough = exact if race.short_mesh is None else Trials(race.on(race.short_mesh), loss, on_race)
    box = _box(case, table, simulator.drive(Settings()))
    near = None if start is None else settings_near(start, box, rough, exact)
    best = near or best_settings(box, rough, exact)
    for key in (key for key in _CAPS if getattr(table, key) is None):
        without = exact.race(best.settings._replace(**{key: None}))
        if without.holds and without.loss < best.loss + _NO_GAIN:
            best = without
    return best


def _fastest(table: StrategyTable) -> Settings:
    """The end of each range that holds the car back least."""
    ends = {key: low if key == "lift_m" else high for key, (low, high) in table.ranges.items()}
    return table.fixed._replace(**ends)


def _box(case: Case, table: StrategyTable, flat_out: Run) -> SettingRanges:
    """Both caps are searched unless they are fixed, and never above what the car reaches."""
    auxiliary_kw = (case.vehicle.auxiliary_power_w or 0.0) / 1000
    floors = {"max_power_kw": auxiliary_kw, "top_speed_mps": case.race.start_speed_mps}
    reached = {"max_power_kw": flat_out.top_power_kw, "top_speed_mps": flat_out.top_speed_mps}
    ranges = dict(table.ranges)
    for key in (key for key in _CAPS if getattr(table.fixed, key) is None):
        top = max(min(reached[key], case.max_power_kw if key == _CAPS[0] else math.inf), 1e-3)
        low, high = ranges.get(key) or (_LOWEST[key] * top, math.inf)
        low = max(low, floors[key])
        ranges[key] = Interval(low, max(min(high, top), low))
    single = {key: low for key, (low, high) in ranges.items() if low == high}
    searched = {key: ranges[key] for key in Settings._fields if key in ranges.keys() - single}
    return SettingRanges(table.fixed._replace(**single), searched)


def _log_time(case: Case, run: Run) -> float:
    """The race time, with the case's price on energy in it."""
    (used, recovered), race = run.energies_kwh, case.race
    kwh = used - recovered * (1.0 if race.regen_credit is None else race.regen_credit)
    return _PER_LOG_TIME * math.log(max(run.time_s + (race.seconds_per_kwh or 0.0) * kwh, 1e-9))


def _lost_points(case: Case, run: Run) -> float:
    # Where the points are at a floor or a cap, the faster race is the better one.
    return math.log(run.time_s) - race_points(case, run.time_s, *run.energies_kwh)
