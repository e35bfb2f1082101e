"""The one way into a logger's file, whose format is told by its content.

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


class FileFormat(Enum):
    """The format of a file. XML, JSON and YAML stand for documents that are not logs."""

    TABLE = auto()
    NMEA = auto()
    TCX = auto()
    FIT = auto()
    XML = auto()
    JSON = auto()
    YAML = auto()


def open_log(data: bytes, place: str, file_format: FileFormat | None = None) -> Log:
    readers = {FileFormat.NMEA: read_nmea, FileFormat.TCX: read_tcx, FileFormat.FIT: read_fit}
    if read := readers.get(file_format or format_of(data, place)):
        return read(data, place)
    return Log(open_sheets(data, place))


def format_of(data: bytes, place: str) -> FileFormat:
    if is_fit(data):
        return FileFormat.FIT
    if is_binary_table(data):
        return FileFormat.TABLE
    # Check this before decoding the text: receivers put binary messages between their sentences.
    if is_nmea(data):
        return FileFormat.NMEA
    start = open_text(data, place).read(4096).lstrip()
    if re.match(r"<[?!\w]", start):
        is_tcx = root_tag(open_text(data, place), place) == "trainingcenterdatabase"
        return FileFormat.TCX if is_tcx else FileFormat.XML
    start = without_comments(start).lstrip()
    if re.match(r'\{\s*["}]|\[\s*[{\[]', start):
        return FileFormat.JSON
    return FileFormat.YAML if is_yaml(start) else FileFormat.TABLE


def unpacked(data: bytes, place: str) -> bytes:
    """The file within a KMZ, or within the zip or gzip in which a service exports a log."""
    if data.startswith(GZIP):
        return gunzipped(data, place)
    if data.startswith(ZIP):
        return unzipped(data, (".kml", ".fit", ".tcx", ".gpx"), place)
    return data
