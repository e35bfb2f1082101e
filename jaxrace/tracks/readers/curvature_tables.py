"""Tables of curvature or radius: along a distance, or one row for each segment."""

import numpy as np

from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels
from jaxrace.tracks.geometry.signals import noise_time, smooth_along
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.directions import has_directions, turn_signs
from jaxrace.tracks.readers.position_tables import elevation, slope, widths
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace
from jaxrace.tracks.track import Floats

_TIGHTEST_M = 0.5
_BLEND_M = 1.0
_NOMINAL_SPEED_MPS = 15.0


def read_curvature(channels: Channels, reading: ImportContext) -> CurvatureProfile:
    """Read curvature, which is linear between rows. The native file is never smoothed."""
    table = channels.table
    s, curvature = channels.numbers("distance"), _curvature(channels, segments=False)
    if (back := np.diff(s) < 0).any():
        cause = "the distance falls. Give one lap, in the order driven."
        raise table.error(int(back.argmax()) + 1, cause)
    s = s - s[0]
    reading.check_length(s[-1])
    # Two rows at one distance are a jump in curvature, or else a repeat.
    rises = np.diff(s) > 1e-6
    jump = np.append(~rises & (np.diff(curvature) != 0), False) & np.append(False, rises)
    keep = jump | np.append(rises, True)
    s = np.where(jump, s - np.minimum(1e-3, np.diff(s, prepend=0) / 2), s)[keep]
    curvature, trace = curvature[keep], None
    if channels.has("x", "y"):
        points = channels.numbers("x") + 1j * channels.numbers("y")
        trace = Trace(points, widths(channels)).take(keep)
    native = (
        channels.has("curvature")
        and plain(table.heading("distance") + table.heading("curvature")) == "smcurvature1pm"
    )
    reading.centre_line = False if native else None
    if not native and reading.options.smoothing_m is None:
        nominal_time = s / _NOMINAL_SPEED_MPS
        if seconds := noise_time(nominal_time, curvature):
            curvature = smooth_along(nominal_time, curvature, seconds, closed=False)
            reading.notes.append(f"Noise is smoothed over {seconds * _NOMINAL_SPEED_MPS:.1f} m.")
    rise = heights = None
    if (given := slope(channels, reading)) is not None:
        rise = given[keep]
    elif (height := elevation(channels, reading)) is not None:
        if native:
            rise = np.arcsin(np.clip(np.gradient(height[keep], s), -1, 1))
        else:
            heights = s, height[keep]
    bends = CurvatureProfile(s, curvature, rise, heights, trace, channels.closed)
    return bends if native else bends.with_last_step()


def read_segments(
    channels: Channels, length_column: str, reading: ImportContext
) -> CurvatureProfile:
    """Read a table of straights and arcs, blended over a metre either side of each joint."""
    table = channels.table
    curvature = _curvature(channels, segments=True)
    lengths = channels.numbers(length_column, gaps=channels.has("angle"))
    if (missing := np.isnan(lengths)).any():
        angle = channels.numbers("angle", gaps=True)
        angle = np.radians(angle) if table.unit("angle") is None else angle
        arcs = np.abs(angle) / np.where(np.abs(curvature) < 1e-9, np.nan, np.abs(curvature))
        lengths = np.where(missing, arcs, lengths)
    if (wrong := ~(lengths >= 0)).any():
        raise table.error(int(wrong.argmax()), "the segment needs a length of 0 or more.")
    reading.check_length(lengths.sum())
    real = lengths > 1e-6
    lengths, curvature = lengths[real], curvature[real]
    ends = np.cumsum(lengths)
    blend = np.minimum(_BLEND_M, np.minimum(lengths[1:], lengths[:-1]) / 2)
    s = np.concatenate(
        [[0], np.column_stack([ends[:-1] - blend, ends[:-1] + blend]).flat, ends[-1:]]
    )
    keep = np.append(True, np.diff(s) > 1e-9)
    reading.notes.append(f"{len(lengths)} segments.")
    rise = heights = None
    if (given := slope(channels, reading)) is not None:
        rise = np.repeat(given[real], 2)[keep]
    elif (height := elevation(channels, reading)) is not None:
        reading.notes.append("Elevations are taken at the end of each segment.")
        heights = ends, height[real]
    return CurvatureProfile(
        s[keep], np.repeat(curvature, 2)[keep], rise, heights, closed=channels.closed
    )


def _curvature(channels: Channels, segments: bool) -> Floats:
    """Each row's curvature, signed by any directions. An empty or zero radius is a straight."""
    table = channels.table
    gaps = has_directions(channels)
    if channels.has("curvature"):
        curvature = channels.numbers("curvature", gaps=gaps)
    else:
        radius = channels.numbers("radius", gaps=segments or gaps)
        if np.isnan(radius).all() and len(radius) > 1:
            raise table.error(0, f'"{table.heading("radius")}" is empty in every row. Fill it in.')
        curvature = 1 / np.where(radius == 0, np.inf, np.where(abs(radius) < 1e-9, 1e-9, radius))
    curvature = np.nan_to_num(curvature)
    signs = turn_signs(channels, curvature)
    if signs is not None:
        if (flat := (np.abs(signs) == 1) & (curvature == 0)).any() and segments:
            raise table.error(int(flat.argmax()), "a turn needs a radius above 0.")
        if (bent := (signs == 0) & (np.abs(curvature) > 0.01) & (np.abs(curvature) < 1)).any():
            raise table.error(
                int(bent.argmax()),
                f"a straight has a radius of {1 / abs(curvature[bent][0]):.3g} m. Correct it, or "
                f"leave the words out with {option('columns')}, as in type=none.",
            )
        curvature = np.where(np.isnan(signs), curvature, signs * np.abs(curvature))
    if (tight := np.abs(curvature) > 1 / _TIGHTEST_M).any():
        raise table.error(
            int(tight.argmax()),
            f"no car turns on a radius of {1 / abs(curvature[tight][0]):.2g} m. Check "
            f"{option('units')} and {option('columns')}.",
        )
    return curvature
