"""The sheets of a file, whose kind is told by its content."""

from jaxrace.errors import InputError
from jaxrace.files.archives import zipped
from jaxrace.files.delimited import text_sheet
from jaxrace.files.matlab.elements import is_matlab
from jaxrace.files.matlab.tables import matlab_sheets
from jaxrace.files.nested import flattened
from jaxrace.files.rows import Row, Sheet, sheet_of_columns
from jaxrace.files.workbooks import workbook_sheets

__all__ = ["Row", "Sheet", "is_matlab", "open_sheets", "sheet_of_columns", "zipped"]


def open_sheets(data: bytes, place: str) -> list[Sheet]:
    """The sheets of a workbook, the tables of a MATLAB file, or the one that a text file is."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{place} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    if is_matlab(data):
        return matlab_sheets(data, place)
    if data.startswith(b"PK\x03\x04"):
        return [flattened(sheet) for sheet in workbook_sheets(data, place)]
    return [flattened(text_sheet(data, place))]
