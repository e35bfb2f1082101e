"""The circuit files of fastest-lap."""

from collections.abc import Iterable

import numpy as np

from jaxrace.files.documents import Element
from jaxrace.files.limits import MAX_MAGNITUDE
from jaxrace.files.numbers import Parser
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace
from jaxrace.tracks.track import Floats

_CURVATURE = ("yaw_dot", "kappa")


def read_circuit(elements: Iterable[Element], reading: ImportContext) -> Trace | CurvatureProfile:
    found = {"/".join(element.path[2:]) or element.path[-1]: element for element in elements}
    if not {"centerline/x", "centerline/y"} <= found.keys():
        raise reading.error("has no <centerline> with <x> and <y>, as a discrete circuit does.")
    count = len(_numbers(found["centerline/x"], reading))

    def column(key: str) -> Floats:
        values = _numbers(found[key], reading)
        if len(values) != count:
            raise reading.error(
                f"line {found[key].line} has {len(values)} numbers, and <x> has {count}."
            )
        return values

    points = column("centerline/x") + 1j * column("centerline/y")
    # Its z axis points down, which puts y to the south. The left edge shows if a file differs.
    handedness = -1.0
    if {"left_boundary/x", "left_boundary/y"} <= found.keys():
        edge = column("left_boundary/x") + 1j * column("left_boundary/y") - points
        handedness = 1.0 if np.sum((edge[:-1] * np.diff(points).conj()).imag) > 0 else -1.0
    channels = {}
    if {"nl", "nr"} <= found.keys():
        channels = {"left": np.abs(column("nl")), "right": np.abs(column("nr"))}
    if "centerline/z" in found:
        channels["elevation"] = handedness * column("centerline/z")
    kind = {k.lower(): v.lower() for k, v in found["circuit"].attributes.items()}.get("type", "")
    closed = {"closed": True, "open": False}.get(kind)
    trace = Trace(points.real + 1j * handedness * points.imag, channels, closed)
    reading.centre_line = True
    reading.notes.append(f"A fastest-lap circuit of {count:,} points.")
    key = next((key for key in _CURVATURE if key in found), None)
    if key is None or "arclength" not in found:
        return trace
    s = column("arclength") - column("arclength")[0]
    if (np.diff(s) <= 1e-6).any() or np.abs(column(key)).max() > 2:
        return trace
    reading.check_length(s[-1])
    heights = (s, channels["elevation"]) if "elevation" in channels else None
    return CurvatureProfile(
        s, handedness * column(key), None, heights, trace, closed
    ).with_last_step()


def _numbers(element: Element, reading: ImportContext) -> Floats:
    cells = element.text.replace(",", " ").split() or [""]
    values, _ = Parser(times=False, infinite=False).convert(cells, ".")
    if (wrong := ~(np.abs(values) < MAX_MAGNITUDE)).any():
        raise reading.error(
            f'"{cells[wrong.argmax()][:40]}" in <{element.path[-1]}>, line {element.line}, is not '
            "a number."
        )
    return values
