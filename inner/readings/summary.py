"""A race's figures under the names of a `RaceResult`, whichever driver drove it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from inner.checks.replay import replay
from inner.readings.air import air_of, air_warnings
from inner.readings.profile import profile_of
from inner.readings.states import shown_states
from inner.trajectories.trajectory import Trajectory
from jaxrace.case import Case, Design
from jaxrace.model.parts.drives import motor_temperature
from jaxrace.model.system import JOULES_PER_KWH
from jaxrace.system import with_air


def headline(found: Trajectory) -> dict[str, Any]:
    """The figures that representative laps can give too."""
    temperature, axles = found.states.get("temperature"), found.system.powertrain.drives
    motors = {each.duty.name: found.states.get(motor_temperature(each.duty.name)) for each in axles}
    peaks = {axle: float(path.max()) for axle, path in motors.items() if path is not None}
    return {
        "race_time_s": found.race_time,
        **dict(zip(("used_kwh", "recovered_kwh"), found.energies_kwh, strict=True)),
        "steps": found.mesh.size,
        "final_soc": float(found.states["soc"][-1]),
        "peak_temperature_c": None if temperature is None else float(temperature.max()),
        "peak_motor_temperature_c": peaks or None,
    }


def checked(found: Trajectory, case: Case, design: Design) -> dict[str, Any]:
    """The replay's verdict on a full race, and the figures that take all of its laps."""
    check, advice = replay(found), "Shorter steps (--accuracy, or --step) bring it down."
    heat, clock = found.steps.heat, found.mesh.on_the_clock
    failed = () if check.holds else (f"The replay check fails: {check.worst}. {advice}",)
    return {
        "check": check,
        "warnings": (*failed, *_short_charges(found), *air_warnings(found.system)),
        "air": air_of(found, partial(with_air, case, design, found.system.added)),
        "profile": profile_of(found),
        "states": tuple(summary for summary, _ in shown_states(found)),
        "lap_times_s": tuple(found.lap_times.tolist()),
        "peak_heat_w": float((heat / found.duration).max()),
        "mean_heat_w": float(heat @ clock / (found.duration @ clock)),
    }


def _short_charges(found: Trajectory) -> Iterator[str]:
    for k, pit in enumerate(found.system.limits.pits):
        watts = -found.steps.power[found.mesh.places.stop == k].mean()
        if pit is not None and watts < 0.99 * pit.power:
            taken, offered = (each * pit.seconds / JOULES_PER_KWH for each in (watts, pit.power))
            yield (
                f"In stop {k + 1} the pack takes only {max(taken, 0):.3g} of {offered:.3g} kWh: "
                "its limits allow no more, or the race needs no more."
            )
