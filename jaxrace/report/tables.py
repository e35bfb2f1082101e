"""Results as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

from jaxrace.files.text import printable
from jaxrace.report.points import events_of
from jaxrace.results.laps import Lap, Lift
from jaxrace.results.profile import MODES, Profile
from jaxrace.results.sizing import Evaluation, SizingResult
from jaxrace.results.strategy import Strategy

_NOT_PLAIN_COLUMNS = (
    "race_times_s",
    "ties",
    "points",
    "strategy",
    "value",
    "ruled_out",
    "events",
    "coarse",
    "pack_volume_l",
    "motors",
    "figures",
    "costs",
)
Value = str | float | None
# Where a spreadsheet may see a formula begin. In many countries it splits a row at semicolons.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[-+=@])""")


def profile_csv(profile: Profile) -> str:
    columns = {name: column.tolist() for name, column in profile.columns().items()}
    modes = (MODES[index] for index in profile.mode)
    return csv_text([*columns, "mode"], zip(*columns.values(), modes, strict=True))


def laps_csv(laps: Sequence[Lap], strategy: Strategy | None = None) -> str:
    most = max(len(lap.lifts) for lap in laps)
    lifts = [f"lift{number}_{name}" for number in range(1, most + 1) for name in Lift._fields]
    targets = strategy.lap_energy_kwh if strategy else []
    rows = (
        [*lap[:-1], *targets[k : k + 1], *chain(*lap.lifts), *[None] * 2 * (most - len(lap.lifts))]
        for k, lap in enumerate(laps)
    )
    return csv_text([*Lap._fields[:-1], *["target_kwh"] * bool(targets), *lifts], rows)


def evaluations_csv(result: SizingResult) -> str:
    """A row for each raced pack. A season adds a column a race, and a competition two an event."""
    case = result.case
    names = [name for name in Evaluation.model_fields if name not in _NOT_PLAIN_COLUMNS]
    names += ["points"] * (case.scoring is not None)
    optional = ("value", "ruled_out", "coarse", "pack_volume_l")
    names += [name for name in optional if any(getattr(p, name) for p in result.evaluations)]
    chosen = list(dict.fromkeys(key for pack in result.evaluations for key in _chosen(pack)))
    races = len(case.races) if len(case.races) > 1 and case.scoring is None else 0
    scores = [
        (event, key)
        for event in events_of(case)
        for key in ("energy_kwh" if event == "efficiency" else "time_s", "points")
    ]
    header = [*names, "ties", "best", *(f"race{number + 1}_time_s" for number in range(races))]
    rows = (
        [
            *(getattr(pack, name) for name in names),
            " ".join(pack.ties),
            int(pack == result.best),
            *pack.race_times_s[:races],
            *(getattr(pack.events[event], key) if pack.events else None for event, key in scores),
            *map(_chosen(pack).get, chosen),
        ]
        for pack in result.evaluations
    )
    return csv_text([*header, *map("_".join, scores), *chosen], rows)


def _chosen(pack: Evaluation) -> dict[str, Value]:
    motors = {f"motor.{axle}": name for axle, name in (pack.motors or {}).items()}
    given = pack.strategy.settings._asdict() if pack.strategy else {}
    settings = {f"strategy.{key}": value for key, value in given.items() if value is not None}
    return {**motors, **(pack.figures or {}), **(pack.costs or {}), **settings}


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Value]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", printable(" ".join(value.split())))
    return "" if value is None else f"{value:.10g}"
