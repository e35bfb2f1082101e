"""Makes a `Track` from a file, with the reader that the file's content calls for."""

from dataclasses import replace
from pathlib import Path

from jaxrace.errors import InputError
from jaxrace.files.documents import parse_json, root_tag, walk_xml
from jaxrace.files.text import open_text, printable, read_bytes
from jaxrace.files.yaml_documents import parse_yaml
from jaxrace.logs.load import FileFormat, format_of, open_log, unpacked
from jaxrace.tracks.build import build_track
from jaxrace.tracks.options import TrackOptions, option
from jaxrace.tracks.readers.circuit_xml import read_circuit
from jaxrace.tracks.readers.kml import kml_lines
from jaxrace.tracks.readers.lanes import lane_in_document
from jaxrace.tracks.readers.maps import MapLine, geojson_lines, gpx_lines, with_speed
from jaxrace.tracks.readers.tables import read_sheets
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, Trace
from jaxrace.tracks.track import Track


def import_track(path: Path, options: TrackOptions | None) -> Track:
    reading = ImportContext(str(path), options or TrackOptions.model_construct())
    try:
        survey = _survey(unpacked(read_bytes(path), reading.place), reading)
        return build_track(path.stem, _to_length(survey, reading), reading)
    except InputError as error:
        raise InputError(printable(str(error))) from None


def _survey(data: bytes, reading: ImportContext) -> Trace | CurvatureProfile:
    kind, place = format_of(data, reading.place), reading.place
    if kind is FileFormat.XML:
        return _read_xml(data, reading)
    if kind is FileFormat.YAML:
        return _read_yaml(data, reading)
    if kind is FileFormat.JSON:
        document = parse_json(open_text(data, place).read(), place)
        lane = lane_in_document(document, reading)
        return lane or _choose(geojson_lines(document, place), "GeoJSON", reading)
    return _read_table(data, kind, reading)


def _read_table(data: bytes, kind: FileFormat, reading: ImportContext) -> Trace | CurvatureProfile:
    log = open_log(data, reading.place, kind)
    survey = read_sheets(log.sheets, reading)
    reading.notes[:0] = log.notes
    reading.warnings[:0] = log.warnings
    return survey


def _read_xml(data: bytes, reading: ImportContext) -> Trace | CurvatureProfile:
    place = reading.place
    root, text = root_tag(open_text(data, place), place), open_text(data, place)
    if root == "circuit":
        return read_circuit(walk_xml(text, place), reading)
    if root == "gpx":
        lines, speeds = gpx_lines(text, place)
        return with_speed(_choose(lines, "GPX", reading), speeds)
    if root in ("kml", "document", "placemark"):
        return _choose(kml_lines(walk_xml(text, place), reading), "KML", reading)
    if root == "svg":
        from jaxrace.tracks.readers.drawings import read_drawing  # loads svgelements

        return read_drawing(text, reading)
    raise reading.error(
        f"<{root}> is not GPX, KML, TCX, SVG or a fastest-lap circuit. Export it as GPX."
    )


def _read_yaml(data: bytes, reading: ImportContext) -> Trace | CurvatureProfile:
    place = reading.place
    try:
        document = parse_yaml(open_text(data, place).read(), place)
    except InputError as error:
        fault = error
    else:
        if lane := lane_in_document(document, reading):
            return lane
        fault = reading.error("this YAML file holds no lists of left and right cones.")
    try:  # indented rows under a title such as "Track: Spa" look like YAML
        return _read_table(data, FileFormat.TABLE, reading)
    except InputError:
        raise fault from None


def _choose(lines: list[MapLine], kind: str, reading: ImportContext) -> Trace:
    from jaxrace.tracks.readers.circuits import choose_circuit  # loads SciPy

    return choose_circuit(lines, kind, reading)


def _to_length(
    survey: Trace | CurvatureProfile, reading: ImportContext
) -> Trace | CurvatureProfile:
    """The drawing, which its reader scaled only roughly, rescaled to the user's `length_m`."""
    if (length_m := reading.options.length_m) is None:
        return survey
    if "length_m" not in reading.used or not isinstance(survey, Trace):
        raise reading.error(
            f"has a scale of its own. {option('length_m')} is for an SVG drawing, or for x and y "
            "with no unit and no time. Leave it out."
        )
    own_line = reading.options.model_copy(update={"racing_line": False})
    trial = build_track("", survey, ImportContext(reading.place, own_line, used=set(reading.used)))
    scale = length_m / trial.length_m
    reading.notes.append(f"Scaled to a length of {length_m:g} m, as asked.")
    return replace(survey, points=scale * survey.points)
