"""The sheets of a file, whose kind is told by its content."""

from jaxrace.errors import InputError
from jaxrace.files.archives import ZIP
from jaxrace.files.delimited import text_sheet
from jaxrace.files.matlab.elements import is_matlab
from jaxrace.files.matlab.tables import matlab_sheets
from jaxrace.files.nested import flattened
from jaxrace.files.rows import Row, Sheet, sheet_of_columns
from jaxrace.files.workbooks import workbook_sheets

__all__ = ["Row", "Sheet", "is_binary_table", "is_matlab", "open_sheets", "sheet_of_columns"]

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def is_binary_table(data: bytes) -> bool:
    return data.startswith((ZIP, _OLD_WORKBOOK)) or is_matlab(data)


def open_sheets(data: bytes, place: str) -> list[Sheet]:
    """The sheets of a workbook, the tables of a MATLAB file, or the one that a text file is."""
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{place} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    if is_matlab(data):
        return matlab_sheets(data, place)
    if data.startswith(ZIP):
        return [flattened(sheet) for sheet in workbook_sheets(data, place)]
    return [flattened(text_sheet(data, place))]
