"""The small records that results are made of."""

from enum import StrEnum
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

FORMAT_VERSION = 1


class Status(StrEnum):
    """How a solve or a study ended. Saved files hold the values."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    NOT_CONVERGED = "not_converged"


class Kind(StrEnum):
    """Whether a time comes from every lap of the race, or from a few laps that stand for all.

    Within a search it may come from a coarse mesh too. Results list that as representative.
    """

    FULL = "full"
    REPRESENTATIVE = "representative"
    COARSE = "coarse"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Sparse(Record):
    """A record whose JSON omits optional keys that are None, except those `always_written`."""

    always_written: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unused(self, plain: SerializerFunctionWrapHandler) -> dict[str, Any]:
        kept = [key for key, field in type(self).model_fields.items() if field.is_required()]
        kept += self.always_written
        return {
            key: value for key, value in plain(self).items() if value is not None or key in kept
        }


class EnergyBalance(Record):
    """The chemical energy that the cells gave, net of regeneration, and where it went, in kWh.

    `slip` is the tyres', `motor` includes the gears, and `powertrain` is what `efficiency` and the
    external resistance take. `stored` is the gain in the car's motion and in the RC pairs.
    `charger` is negative: what stops put in.
    `residual` is what is left over, and is negative where a scheme made energy from nothing.
    """

    battery: float
    drag: float
    rolling: float
    climbing: float
    slip: float = 0.0
    motor: float = 0.0
    powertrain: float
    auxiliary: float = 0.0
    cell_heat: float
    brakes: float
    stored: float
    charger: float = 0.0
    residual: float


class Violation(Record):
    """By how much the replay passes a limit (negative: stays inside), and how much may pass."""

    limit: str
    excess: float
    tolerance: float
    unit: str

    def __str__(self) -> str:
        return f"{self.limit} {self.excess:+.2g} {self.unit} (tolerance {self.tolerance:g})"


class Check(Record):
    """The result of replaying the solution's controls through a finer integration.

    Grip and power count as means over each step; `peak_grip` is the highest instant.
    """

    holds: bool
    worst: Violation
    violations: tuple[Violation, ...]
    race_time_s: float
    peak_grip: float
    energy_kwh: EnergyBalance


class FuseLoad(Record):
    """The highest RMS current over any `seconds`."""

    seconds: float
    current_a: float


class Accumulator(Record):
    """The load on the whole pack: peaks over all races, the RMS and the mean over the longest.

    `peak_power_kw` leaves out boosted laps. `energy_kwh` is the most that the terminals have given
    at any point while driving, net of regeneration. Results saved by early versions hold no heat.
    """

    peak_current_a: float
    rms_current_a: float
    peak_charge_current_a: float
    lowest_voltage_v: float
    peak_power_kw: float
    energy_kwh: float
    peak_heat_w: float | None
    mean_heat_w: float | None
    peak_temperature_c: float | None
    fuse: tuple[FuseLoad, ...]


class AirFlow(Record):
    """The air through the pack. `speed_mps` is before it, and `outlet_c` the warmest that leaves.

    With `needed_flow_m3_per_h`, the same race would still keep the cells' limits. It is 0 if a
    fiftieth of the flow would do.
    """

    h_w_per_m2_k: float
    speed_mps: float
    flow_m3_per_h: float
    outlet_c: float
    needed_flow_m3_per_h: float


class StateSummary(Record):
    """A state's final, lowest and highest value in `unit`, and the `panel` that plots it.

    The profile's `column` holds it in SI, in which one `unit` is `unit_size`. `limit` is its
    highest allowed value, or its lowest if that `is_floor`.
    """

    label: str
    column: str
    panel: str
    unit: str
    unit_size: float
    final: float
    lowest: float
    highest: float
    limit: float | None
    is_floor: bool


class RanOut(Record):
    """The limit that ends a simulated race, and the lap on which it does, counted from 1."""

    limit: str
    lap: int

    def __str__(self) -> str:
        return f"reaches its limit on {self.limit} on lap {self.lap}"


class FlatOut(Sparse):
    """The endurance driven flat out: its time, energy and points, or where it `ran_out`."""

    time_s: float | None = None
    energy_kwh: float | None = None
    points: float | None = None
    ran_out: RanOut | None = None


class Appraisal(Record):
    """The mesh's error as a share of the race time, and the time with no temperature limit."""

    error_share: float | None
    time_without_heat_limit_s: float | None
    flat_out: FlatOut | None = None


class LimitPrice(Record):
    """Seconds saved for each `unit` by which a binding limit is eased, and for each percent."""

    limit: str
    seconds: float
    unit: str
    per_percent: float | None = None


class Relaxation(Record):
    """How tight the relaxations of the convex formulation are at the solution.

    `gaps` holds the mean slack of each relaxation, as a share: 0 is tight. The last two are taken
    under power, since under braking their slack is the friction brake. The tuples have one value
    for each step, before the physical current is recovered; None where too little flows to tell.
    """

    gaps: dict[str, float]
    resistance_ohm: float
    equivalent_resistance_ohm: tuple[float | None, ...]
    equivalent_efficiency: tuple[float | None, ...]
    battery_power_kw: tuple[float, ...]
    wheel_power_kw: tuple[float, ...]

    def medians(self) -> dict[str, float]:
        """The median equivalent resistance and efficiency, over the steps that have one."""
        return {
            name: float(np.median([v for v in getattr(self, f"equivalent_{name}") if v] or [0.0]))
            for name in ("resistance_ohm", "efficiency")
        }
