"""A car matched to its logged run, and how well it then predicts."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxrace.case import Case
from jaxrace.results import display
from jaxrace.results.race import RaceResult, describe
from jaxrace.results.records import FORMAT_VERSION, Record
from jaxrace.tracks.track import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Measured(Record):
    """A value estimated from the log. Its `uncertainty` is one standard deviation."""

    value: float
    uncertainty: float


class Fitted(Measured):
    """A fitted parameter. `was` is its value before the fit, or None if the case had none."""

    was: float | None


class Agreement(Record):
    """Model minus log: energy along the logged speed, and voltage under the logged current."""

    energy_error_percent: float
    lap_energy_rms_percent: float
    voltage_rms_v: float
    laps: int


class Raced(Record):
    """The fitted car's own mean flying lap against the mean of the log's clean laps."""

    lap_time_error_percent: float
    energy_error_percent: float
    speed_rms_mps: float
    lap_time_s: float
    logged_lap_time_s: float
    lap_energy_kwh: float
    logged_lap_energy_kwh: float


class Role(StrEnum):
    """How a lap was used in the fit. Saved files hold the values."""

    FITTED = "fitted"
    LEFT_OUT = "left out"
    SKIPPED = "skipped"


class MatchedLap(Record):
    """A logged lap, with its energies over the trusted rows. A skipped lap says `why`."""

    lap: int
    start_s: float
    time_s: float
    role: Role
    why: str
    logged_kwh: float
    model_kwh: float


class Skipped(Record):
    """A stretch of the log, by its own clock, that tells nothing of the car's power."""

    why: str
    start_s: float
    end_s: float


class Overlay(NamedTuple):
    log: Floats
    model: Floats


@dataclass(frozen=True, eq=False)
class Traces:
    """The log (NaN in its gaps) and the model at `time_s`, and each one's mean lap at `s_m`."""

    time_s: Floats
    speed_mps: Floats
    power_kw: Overlay
    voltage_v: Overlay
    temperature_c: Overlay | None
    s_m: Floats
    lap_speed_mps: Overlay
    lap_power_kw: Overlay


@dataclass(frozen=True, eq=False, repr=False)
class MatchResult:
    """A fit to a log. `case` holds the fitted values, and `race` is its own race of a few laps.

    `conditions` belong to the log and not to the car, and stay out of the case. `changed` says why
    each other key that moved did. `energy_kwh` is where a clean lap's energy went, along the logged
    speed: the lines of an `EnergyBalance`.
    """

    log: str
    case: Case
    race: RaceResult
    fitted: dict[str, Fitted]
    not_fitted: dict[str, str]
    changed: dict[str, str]
    conditions: dict[str, Measured]
    left_out: Agreement
    raced: Raced
    check: Agreement | None
    laps: tuple[MatchedLap, ...]
    skipped: tuple[Skipped, ...]
    energy_kwh: dict[str, float]
    traces: Traces
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        error = self.left_out.energy_error_percent
        return f"<MatchResult {len(self.fitted)} figures; energy {error:+.1f}% on laps left out>"

    def to_dict(self) -> dict[str, Any]:
        """The summary that `--json` prints."""

        def by_key(records: dict[str, Any]) -> dict[str, Any]:
            return {key: record.model_dump() for key, record in records.items()}

        return {
            "format_version": FORMAT_VERSION,
            "log": self.log,
            "pack": describe(self.race.design, self.case),
            "fitted": by_key(self.fitted),
            "not_fitted": self.not_fitted,
            "changed": self.changed,
            "conditions": by_key(self.conditions),
            "left_out": self.left_out.model_dump(),
            "raced": self.raced.model_dump(),
            **({} if self.check is None else {"check": self.check.model_dump()}),
            "laps": [lap.model_dump(mode="json") for lap in self.laps],
            "skipped": [stretch.model_dump() for stretch in self.skipped],
            "energy_kwh": self.energy_kwh,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def save(self, folder: str | Path, *, force: bool = False) -> list[Path]:
        """Write the fitted case and the report, as `--out` does.

        Nothing is overwritten without `force`, and the match's own case and log never are.
        """
        return display.save_match(self, Path(folder), force)

    def plot(self) -> "Figure":
        """Draw the model's traces over the log's."""
        return display.plot_match(self)

    def _repr_html_(self) -> str:
        return display.match_html(self)
