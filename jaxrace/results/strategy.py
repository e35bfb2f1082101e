"""The settings that a team can run, and the margins of the race under them."""

from typing import ClassVar

from jaxrace.case.strategy import Settings
from jaxrace.results.records import Accumulator, RanOut, Record, Sparse


class Margins(Record):
    """What the race would still finish with under the same settings, one change at a time.

    `hotter_k` raises every start and coolant together, and is None if nothing has a temperature.
    `extra_laps` is None on an open track. `at_least` names those that are larger than was tried.
    """

    extra_laps: int | None
    hotter_k: float | None
    capacity_loss_percent: float
    at_least: tuple[str, ...] = ()


class PowerRow(Record):
    """The race under another cap on power. One that does not finish has only its `ran_out`."""

    max_power_kw: float
    finishes: bool
    race_time_s: float | None = None
    final_soc: float | None = None
    peak_temperature_c: float | None = None
    points: float | None = None
    ran_out: RanOut | None = None


class Strategy(Sparse):
    """The settings, and the race of a driver who follows them. Boosts keep their own power.

    A cap that is not used is the car's own limit, or a speed that the car does not reach. With no
    setting at all, the race is `flat_out`.
    `lap_energy_kwh` is net at the terminals, without what a charger puts in. The costs are against
    the ideal race, where that was solved. `points` are over all the events that were raced.
    """

    always_written: ClassVar = ("lift_m", "braking_g", "friction_g", "peak_temperature_c")

    max_power_kw: float
    top_speed_mps: float
    lift_m: float | None = None
    braking_g: float | None = None
    friction_g: float | None = None
    flat_out: bool | None = None
    lap_energy_kwh: list[float]
    race_time_s: float
    cost_s: float | None = None
    points: float | None = None
    cost_points: float | None = None
    final_soc: float | None = None
    peak_temperature_c: float | None = None
    accumulator: Accumulator | None = None
    margins: Margins | None = None
    table: tuple[PowerRow, ...] | None = None

    @property
    def settings(self) -> Settings:
        return Settings(*(getattr(self, key) for key in Settings._fields))
