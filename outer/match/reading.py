"""Reads a log into laps, after checking that it can be of this car."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxrace.case import Design
from jaxrace.errors import InputError
from jaxrace.fitting.car.placing import CLEAR_CORRELATION, distance_of
from jaxrace.fitting.car.stint import Stint, stint_on
from jaxrace.logs.run import LoggedRun
from jaxrace.logs.run_reader import LogOptions, read_run
from jaxrace.tracks import Track, load_track

# A pack sags under its cells' floor for a moment, and a sensor reads a little high.
_BELOW, _ABOVE = 0.9, 1.02


def read_stint(
    path: str | Path, options: LogOptions, track: Track, design: Design, least_laps: int
) -> Stint:
    """Read a log, and align it with the case's track, or failing that with the log's own."""
    run = read_run(Path(path), options)
    _check_pack(run, design)
    stint = stint_on(track, run) if track.closed else None
    if stint is None or not stint.laps:
        with suppress(InputError):
            if (own := load_track(path)).closed:
                warning = (
                    f"{run.place} was not driven on the case's track, {track.name}. The car is "
                    f"matched on the log's own, of {own.length_m:.0f} m."
                )
                stint = stint_on(own, replace(run, warnings=(*run.warnings, warning)))
    if stint is None or len(stint.clean) < least_laps:
        raise InputError(_too_few_laps(run, stint, track, least_laps))
    if stint.correlation < CLEAR_CORRELATION:
        warning = (
            f"The laps of {run.place} look only roughly like {stint.track.name}. Check in the "
            "report that their speeds and the race's rise and fall together."
        )
        return replace(stint, run=replace(stint.run, warnings=(*stint.run.warnings, warning)))
    return stint


def _check_pack(run: LoggedRun, design: Design) -> None:
    cell, (low, high) = design.cell, np.quantile(run.voltage_v[run.logged], [0.02, 0.995])
    floor, ceiling = design.series * cell.min_voltage_v, design.max_voltage_v
    if low >= _BELOW * floor and high <= _ABOVE * ceiling:
        return
    fewest, most = math.ceil(high / cell.max_voltage_v), math.floor(low / cell.min_voltage_v)
    suits = f"That suits {fewest} to {most} in series (--series). " if fewest <= most else ""
    raise InputError(
        f"{run.place} cannot be of this pack: its voltage runs from {low:.4g} to {high:.4g} V, and "
        f"{design.series:g} cells of {cell.name} in series give {floor:.4g} to {ceiling:.4g} V. "
        f"{suits}Check the count, and the log's column (--columns voltage=...) and unit (--units)."
    )


def _too_few_laps(run: LoggedRun, stint: Stint | None, track: Track, least: int) -> str:
    needs = f"{run.place}: a match needs {least} clean lap{'s' * (least > 1)} of a closed track"
    if stint is None:
        return f"{needs}. {track.name} does not close, and the log gives no circuit of its own."
    if faults := [f"lap {lap.number}: {lap.fault}" for lap in stint.laps if lap.fault]:
        return f"{needs}, and it has {len(stint.clean)} ({'; '.join(faults[:12])}). Log more laps."
    driven, length = distance_of(run, stint.speed_mps)[-1], stint.track.length_m
    if stint.laps or driven < (least + 0.1) * length:
        return f"{needs}, and it covers {driven:.0f} m of a {length:.0f} m track. Log more laps."
    return (
        f"{needs}, and none of its {driven:.0f} m looks like {stint.track.name}. Give the case the "
        "track that was driven (--track), and check the unit of the speed (--units)."
    )
