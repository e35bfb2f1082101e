"""From a name or a file to a `Track`. A file's kind is told by its content."""

import os
import re
from itertools import chain
from pathlib import Path

from jaxrace.errors import InputError, suggest
from jaxrace.files.documents import parse_json, walk_xml
from jaxrace.files.sheets import open_sheets, zipped
from jaxrace.files.text import open_text, printable, read_bytes
from jaxrace.files.yaml_documents import is_yaml, parse_yaml
from jaxrace.tracks.build import build_track
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.readers.circuit_xml import read_circuit
from jaxrace.tracks.readers.lanes import lane_in_document
from jaxrace.tracks.readers.maps import geojson_lines, gpx_lines, kml_lines
from jaxrace.tracks.readers.tables import read_sheets
from jaxrace.tracks.survey import Bends, Reading, Trace
from jaxrace.tracks.track import Track

_DATA = Path(__file__).parent / "data"


def load_track(
    source: str | Path, options: TrackOptions | None = None, *, folder: Path = Path()
) -> Track:
    """Read a built-in track by name, or a file relative to `folder`."""
    path = _find(str(source), folder)
    reading = Reading(str(path), options or TrackOptions.model_construct())
    try:
        return build_track(path.stem, _survey(read_bytes(path), reading), reading)
    except InputError as error:
        raise InputError(printable(str(error))) from None


def _find(name: str, folder: Path) -> Path:
    builtin = {path.stem: path for path in sorted(_DATA.glob("*.csv"))}
    path = folder / os.path.expanduser(name)
    if name.lower() in builtin and not os.path.isfile(path):
        return builtin[name.lower()]
    if not path.suffix and not os.path.exists(path):
        raise InputError(f'There is no file or built-in track "{name}". {suggest(name, builtin)}')
    return path


def _survey(data: bytes, reading: Reading) -> Trace | Bends:
    place = reading.place
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if (kml := zipped(data, ".kml", place)) is None:
            return read_sheets(open_sheets(data, place), reading)
        data = kml
    start = open_text(data, place).read(4096).lstrip()
    if is_yaml(start):
        return _read_yaml(data, reading)
    if not re.match(r'<[?!\w]|\{\s*["}]|\[\s*[{\[]', start):
        return read_sheets(open_sheets(data, place), reading)

    from jaxrace.tracks.readers.circuits import choose_circuit  # loads SciPy

    if not start.startswith("<"):
        document = parse_json(open_text(data, place).read(), place)
        if lane := lane_in_document(document, reading):
            return lane
        return choose_circuit(geojson_lines(document, place), "GeoJSON", reading)
    elements = walk_xml(open_text(data, place), place)
    first = next(elements)
    root, everything = first.path[0], chain([first], elements)
    if root == "circuit":
        return read_circuit(everything, reading)
    if root == "gpx":
        return choose_circuit(gpx_lines(everything, place), "GPX", reading)
    if root in ("kml", "document", "placemark"):
        return choose_circuit(kml_lines(everything, place), "KML", reading)
    raise reading.error(f"<{root}> is not GPX, KML or a fastest-lap circuit. Export it as GPX.")


def _read_yaml(data: bytes, reading: Reading) -> Trace | Bends:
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
        return read_sheets(open_sheets(data, place), reading)
    except InputError:
        raise fault from None
