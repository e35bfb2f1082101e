"""From a table of any kind to points or bends."""

from dataclasses import replace

import numpy as np

from jaxrace.files.sheets import Sheet
from jaxrace.files.table import find_table, only_table
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import Channels
from jaxrace.logs.positions import has_fixes
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.columns import heights_layout, track_layout
from jaxrace.tracks.readers.curvature_tables import read_curvature, read_segments
from jaxrace.tracks.readers.directions import with_legend
from jaxrace.tracks.readers.lanes import lane_in_sheets
from jaxrace.tracks.readers.motion import read_motion
from jaxrace.tracks.readers.position_tables import read_fixes, read_xy
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace

_FACT_SHEETS = ("info", "information")


def read_sheets(sheets: list[Sheet], reading: ImportContext) -> Trace | CurvatureProfile:
    reading.used |= {"sheet", "columns", "units", "decimal"}
    if lane := lane_in_sheets(sheets, reading):
        return lane
    table = with_legend(only_table(sheets, track_layout(reading.options), reading.place))
    others = [sheet for sheet in sheets if sheet.place != table.place]
    facts = [next(sheet.blocks(""), []) for sheet in others if plain(sheet.name) in _FACT_SHEETS]
    channels = Channels(table, table.header.titles + [row for rows in facts for row in rows])
    survey = _read(channels, reading)
    reading.notes[:0] = [channels.summary(), *channels.notes]
    reading.warnings += channels.warnings
    if unread := channels.unread():
        reading.warnings.append(
            f"{option('columns')} names {' and '.join(unread)}, which the track is not read from. "
            "To leave out what is read instead, name it as none."
        )
    if not table.header.named and not reading.options.columns:
        reading.warnings.append(
            f"The table has no header, so its columns are taken as "
            f"{', '.join(table.header.headings)}. If not, name them with {option('columns')}."
        )
    if isinstance(survey, Trace):
        return survey
    if survey.heights is None and survey.slope is None and not reading.options.flat:
        survey = _with_heights(survey, others, reading)
    if channels.says(("mirror",), "on") and survey.trace is None:
        reading.notes.append("Left and right are swapped, as the file's Mirror setting asks.")
        survey = replace(survey, curvature=-survey.curvature)
    if channels.says(("direction",), "backward"):
        reading.options = reading.options.model_copy(
            update={"reverse": not reading.options.reverse}
        )
    return survey


def _read(channels: Channels, reading: ImportContext) -> Trace | CurvatureProfile:
    has = channels.has
    moves = (
        has("speed") and (has("yaw_rate") or has("lateral")) and (has("time") or has("distance"))
    )
    if has("latitude", "longitude") and (has_fixes(channels) or not (moves or has("x", "y"))):
        return read_fixes(channels, reading)
    # A file that gives curvature knows it better than its rounded positions do.
    if has("x", "y") and (not has("distance", "curvature") or has("lap")):
        return read_xy(channels, reading)
    if has("curvature") or has("radius"):
        if has("length") and not has("x", "y"):
            return read_segments(channels, "length", reading)
        if has("distance"):
            if _holds_lengths(channels):
                heading = channels.table.heading("distance")
                reading.notes.append(
                    f'"{heading}" rises and falls, so it is each segment\'s length.'
                )
                return read_segments(channels, "distance", reading)
            return read_curvature(channels, reading)
    channels.infer_units()
    return read_motion(channels, reading)


def _holds_lengths(channels: Channels) -> bool:
    """Whether the distance column holds segments' lengths, not a running total that resets."""
    distance = channels.numbers("distance", gaps=True)
    falls = int(np.sum(np.diff(distance) < 0))
    if channels.has("type") or channels.has("direction"):
        return falls > 0
    return falls >= max(1, len(distance) / 5) and distance[0] > 0 and not channels.has("x", "y")


def _with_heights(
    bends: CurvatureProfile, sheets: list[Sheet], reading: ImportContext
) -> CurvatureProfile:
    for sheet in sheets:
        if table := find_table(sheet, heights_layout(reading.options)):
            channels = Channels(table, [])
            at, first = np.unique(channels.numbers("distance"), return_index=True)
            reading.notes.append(f'Elevation from sheet "{sheet.name}".')
            return replace(bends, heights=(at, channels.numbers("elevation")[first]))
    return bends
