"""The one way into a logger's file, whose kind is told by its content.

log = open_log(unpacked(read_bytes(path), place), place)
table = only_table(log.sheets, Layout(CHANNELS | more, needs), place)
channels = Channels(table, table.header.titles)
channels.infer_units(points)
channels.progress()   # time, speed, distance and lap
"""

import re
from enum import Enum, auto

from jaxrace.files.archives import GZIP, ZIP, gunzipped, unzipped
from jaxrace.files.documents import root_tag, without_comments
from jaxrace.files.sheets import is_binary_table, open_sheets
from jaxrace.files.text import open_text
from jaxrace.files.yaml_documents import is_yaml
from jaxrace.logs.fit import is_fit, read_fit
from jaxrace.logs.log import Log
from jaxrace.logs.nmea import is_nmea, read_nmea
from jaxrace.logs.tcx import read_tcx


class Kind(Enum):
    """The format of a file. XML, JSON and YAML stand for documents that are not logs."""

    TABLE = auto()
    NMEA = auto()
    TCX = auto()
    FIT = auto()
    XML = auto()
    JSON = auto()
    YAML = auto()


def open_log(data: bytes, place: str, kind: Kind | None = None) -> Log:
    readers = {Kind.NMEA: read_nmea, Kind.TCX: read_tcx, Kind.FIT: read_fit}
    if read := readers.get(kind or kind_of(data, place)):
        return read(data, place)
    return Log(open_sheets(data, place))


def kind_of(data: bytes, place: str) -> Kind:
    if is_fit(data):
        return Kind.FIT
    if is_binary_table(data):
        return Kind.TABLE
    # Check this before decoding the text: receivers put binary messages between their sentences.
    if is_nmea(data):
        return Kind.NMEA
    start = open_text(data, place).read(4096).lstrip()
    if re.match(r"<[?!\w]", start):
        is_tcx = root_tag(open_text(data, place), place) == "trainingcenterdatabase"
        return Kind.TCX if is_tcx else Kind.XML
    start = without_comments(start).lstrip()
    if re.match(r'\{\s*["}]|\[\s*[{\[]', start):
        return Kind.JSON
    return Kind.YAML if is_yaml(start) else Kind.TABLE


def unpacked(data: bytes, place: str) -> bytes:
    """The file within a KMZ, or within the zip or gzip in which a service exports a log."""
    if data.startswith(GZIP):
        return gunzipped(data, place)
    if data.startswith(ZIP):
        return unzipped(data, (".kml", ".fit", ".tcx", ".gpx"), place)
    return data
