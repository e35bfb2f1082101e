"""One race with one pack."""

from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from jaxrace.case import Case, Design
from jaxrace.errors import InfeasibleError, NotConvergedError
from jaxrace.results import display
from jaxrace.results.laps import Lap, lap_table
from jaxrace.results.points import EventScore, Pace, Score, event_scores
from jaxrace.results.profile import Profile
from jaxrace.results.records import (
    FORMAT_VERSION,
    Accumulator,
    AirFlow,
    Appraisal,
    Check,
    Kind,
    LimitPrice,
    RanOut,
    Relaxation,
    StateSummary,
    Status,
)
from jaxrace.results.strategy import Strategy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_THE_LIMIT_K = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class RaceResult:
    """A race's outcome. Unless it is "optimal", it has a `message` and no time or profile.

    `error_s` estimates how far the mesh puts the time from the exact one. `sensitivities` are
    seconds for each unit of a case key. `temperature_cost_s` is the time lost to that limit.
    Where energy has a price, sensitivities and `limit_prices` are of the time with that price in.
    `score` is there if every event of a competition was raced, and `strategy` if asked for.
    `accumulator` is over all the events that were raced; a study holds its own.

    The race is the ideal driver's, unless it is `simulated`: then it follows the settings of its
    `strategy`, and `ran_out` tells where it ends if it does not finish. Beside an ideal race,
    `strategy_race` is the simulated one. `states` sums up the charge, the temperature and the like.
    `peak_temperature_c` is the hottest cell's, and `peak_motor_temperature_c` is by axle.
    """

    case: Case
    design: Design
    status: Status
    message: str = ""
    kind: Kind = Kind.FULL
    race_time_s: float | None = None
    error_s: float | None = None
    lap_times_s: tuple[float, ...] = ()
    final_soc: float | None = None
    peak_temperature_c: float | None = None
    temperature_cost_s: float | None = None
    steps: int = 0
    iterations: int = 0
    setup_s: float = 0.0
    solve_s: float = 0.0
    check: Check | None = None
    limit_prices: tuple[LimitPrice, ...] = ()
    sensitivities: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    relaxation: Relaxation | None = None
    profile: Profile | None = None
    used_kwh: float | None = None
    recovered_kwh: float | None = None
    pace: Pace | None = None
    score: Score | None = None
    strategy: Strategy | None = None
    peak_heat_w: float | None = None
    mean_heat_w: float | None = None
    accumulator: Accumulator | None = None
    states: tuple[StateSummary, ...] | None = None
    simulated: bool | None = None
    ran_out: RanOut | None = None
    strategy_race: "RaceResult | None" = None
    peak_motor_temperature_c: dict[str, float] | None = None
    air: AirFlow | None = None

    def __repr__(self) -> str:
        outcome = self.status if self.race_time_s is None else f"{self.race_time_s:.2f} s"
        return f"<RaceResult {self.design.label} of {self.design.cell.name}: {outcome}>"

    @property
    def series(self) -> float:
        return self.design.series

    @property
    def parallel(self) -> float:
        return self.design.parallel

    @property
    def pack_mass_kg(self) -> float:
        return self.design.mass_kg

    @property
    def model(self) -> str:
        return self.case.model_of(self.design.cell)

    @property
    def laps(self) -> list[Lap]:
        """Time, energy and where to lift, lap by lap."""
        return [] if self.profile is None else lap_table(self.profile)

    @property
    def event_scores(self) -> dict[str, EventScore]:
        """What this race alone scores, in a scored case."""
        return event_scores(self.case, self.race_time_s, self.used_kwh, self.recovered_kwh)

    @property
    def heat_limited(self) -> bool:
        limit, peak = self.case.max_temperature_c, self.peak_temperature_c
        return limit is not None and peak is not None and peak > limit - _AT_THE_LIMIT_K

    def appraised(self, appraisal: Appraisal) -> "RaceResult":
        time, share, free = (
            self.race_time_s,
            appraisal.error_share,
            appraisal.time_without_heat_limit_s,
        )
        if time is None:
            return self
        cost = None if self.case.max_temperature_c is None else 0.0
        if self.heat_limited:
            cost = None if free is None else max(time - free, 0.0)
        pace = self.pace and self.pace.model_copy(update={"flat_out": appraisal.flat_out})
        error = None if share is None else share * time
        return replace(self, error_s=error, temperature_cost_s=cost, pace=pace)

    def raise_if_failed(self) -> None:
        if self.status != Status.OPTIMAL:
            error = InfeasibleError if self.status == Status.INFEASIBLE else NotConvergedError
            raise error(self.message)

    def to_dict(self) -> dict[str, Any]:
        """The summary that `--json` prints."""
        named = {"format_version": FORMAT_VERSION} | describe(self.design, self.case)
        named |= {"track": self.case.race.name, "model": self.model}
        bulky = ("case", "design", "profile", "relaxation", "strategy_race")
        named |= {
            f.name: _plain(getattr(self, f.name)) for f in fields(self) if f.name not in bulky
        }
        if not self.sensitivities:
            del named["sensitivities"]
        optional: tuple[str, ...] = (
            "pace",
            "score",
            "strategy",
            "accumulator",
            "states",
            "simulated",
            "ran_out",
        )
        optional += ("peak_motor_temperature_c", "air")
        named = {k: v for k, v in named.items() if v is not None or k not in optional}
        if self.score is not None:
            named |= {key: _plain(self.score)[key] for key in ("points", "events")}
        if motors := self.case.motors:
            named["motor_losses"] = {axle: _plain(motor.loss) for axle, motor in motors.items()}
        if (relaxed := self.relaxation) is not None:
            medians = {f"median_equivalent_{k}": v for k, v in relaxed.medians().items()}
            named["relaxation"] = relaxed.model_dump(include={"gaps", "resistance_ohm"}) | medians
        return named

    def save(self, folder: str | Path, *, force: bool = False) -> list[Path]:
        """Write the result, its tables, pictures and report, as `--out` does."""
        return display.save_folder(self, Path(folder), force)

    def plot(self, lap: int | None = None) -> "Figure":
        """Draw speed, charge, current and voltage, over the race or over one lap."""
        return display.plot_race(self, lap)

    def _repr_html_(self) -> str:
        return display.notebook_html(self)


def describe(design: Design, case: Case) -> dict[str, Any]:
    """The fields of a `Candidate` for this design. Optional ones are left out where unused."""
    vary, share = case.search.vary or {}, case.pack.volume_share
    costs = {key for variable in vary.values() for key in variable.costs or ()}
    optional = {
        "pack_volume_l": design.volume_l(share) if share or case.rules.max_pack_volume_l else None,
        "motors": dict(design.motors),
        "figures": {key: value for key, value in design.changes if key in vary},
        "costs": {key: value for key, value in design.changes if key in costs},
    }
    return {
        "cell": design.cell.name,
        "series": design.series,
        "parallel": design.parallel,
        "segments": design.segments(case.rules),
        "pack_mass_kg": design.mass_kg,
        "pack_energy_kwh": design.energy_kwh,
        "max_voltage_v": design.max_voltage_v,
        "price": design.price,
    } | {key: value for key, value in optional.items() if value}


def _plain(value: Any) -> Any:
    if isinstance(value, StrEnum):
        return value.value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.model_dump(mode="json") if isinstance(value, BaseModel) else value
