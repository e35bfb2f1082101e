"""The same race under other caps on power, to choose from in the paddock."""

import math

from inner.simulator import Run, Simulator
from jaxrace.case import Case
from jaxrace.case.strategy import Settings
from jaxrace.results.points import race_points
from jaxrace.results.strategy import PowerRow

_MOST_ROWS, _ROUND_STEPS = 10, (1, 2, 2.5, 5, 10)


def power_table(
    case: Case, simulator: Simulator, settings: Settings, other_points: float | None
) -> tuple[PowerRow, ...]:
    """Round caps from half the chosen one to twice it, as far as the car has that power.

    With `other_points`, those of the other events, each row has the total.
    """
    own = simulator.system.limits.power / 1000
    chosen = min(settings.max_power_kw or own, own)
    caps = sorted({chosen, *_round_figures(chosen / 2, min(2 * chosen, own))})
    runs = simulator.drive_each(settings._replace(max_power_kw=cap) for cap in caps)
    return tuple(_row(case, cap, run, other_points) for cap, run in zip(caps, runs, strict=True))


def _round_figures(low: float, high: float) -> list[float]:
    least = (high - low) / _MOST_ROWS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(each * decade for each in _ROUND_STEPS if each * decade >= least)
    counts = range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)
    return [round(count * step, 9) for count in counts]


def _row(case: Case, cap: float, run: Run, other_points: float | None) -> PowerRow:
    if (failure := run.failure) is not None:
        return PowerRow(max_power_kw=cap, finishes=False, ran_out=failure.ran_out)
    states, points = run.trajectory.states, None
    if other_points is not None:
        points = other_points + race_points(case, run.time_s, *run.energies_kwh)
    return PowerRow(
        max_power_kw=cap,
        finishes=True,
        race_time_s=run.time_s,
        final_soc=states["soc"][-1],
        peak_temperature_c=states["temperature"].max() if "temperature" in states else None,
        points=points,
    )
