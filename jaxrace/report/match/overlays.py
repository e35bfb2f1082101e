"""What is drawn of a match, in the picture and in the report alike."""

from typing import NamedTuple

import numpy as np

from jaxrace.drawing.palette import BLUE, FAINT, GREY, INK, SKY, VERMILION
from jaxrace.files.numbers import Floats
from jaxrace.report.plots.channels import extremes
from jaxrace.report.words import KMH
from jaxrace.results.match import Overlay, Role, Traces

COLOURS = {"Log": INK, "Model": VERMILION}
SKIPPED = FAINT
# Each colour is lighter than the last, so that they also differ in greyscale.
ROLES = {
    Role.LEFT_OUT: ("Lap left out", BLUE),
    Role.FITTED: ("Lap fitted", SKY),
    Role.SKIPPED: ("Skipped", SKIPPED),
}
EDGE = GREY
_MOST_POINTS = 12_000


class Line(NamedTuple):
    name: str
    x: Floats
    y: Floats


def along_lap(traces: Traces) -> dict[str, list[Line]]:
    """The lines against distance into the lap, by the label of each panel's axis."""
    return {
        "Speed (km/h)": _lines(traces.s_m, traces.lap_speed_mps, KMH),
        "Power (kW)": _lines(traces.s_m, traces.lap_power_kw),
    }


def over_time(traces: Traces) -> dict[str, list[Line]]:
    """The lines against time, by axis label. Speed has one, as the model follows the log's."""
    overlays = {
        "Power (kW)": traces.power_kw,
        "Voltage (V)": traces.voltage_v,
        "Cells (°C)": traces.temperature_c,
    }
    return {"Speed (km/h)": [_thinned("Log", traces.time_s, KMH * traces.speed_mps)]} | {
        label: _lines(traces.time_s, pair) for label, pair in overlays.items() if pair is not None
    }


def _lines(x: Floats, overlay: Overlay, scale: float = 1.0) -> list[Line]:
    return [_thinned(name, x, scale * y) for name, y in zip(COLOURS, overlay, strict=True)]


def _thinned(name: str, x: Floats, y: Floats) -> Line:
    kept = extremes(y, _MOST_POINTS) if len(y) > _MOST_POINTS else np.arange(len(y))
    return Line(name, x[kept], y[kept])
