"""A small layout, and files that hold its table."""

import io
import re
import struct
import zipfile

import numpy as np
import openpyxl
from scipy.io import savemat

from jaxrace.files.sheets import open_sheets
from jaxrace.files.table import SECONDS, ColumnSpec, Layout, only_table

VOCABULARY = {
    "time": ColumnSpec(["total time", "time", "t", "step time"], SECONDS, kind="time"),
    "current": ColumnSpec(["current", "i"], {"A": 1.0, "mA": 1e-3}),
    "slope": ColumnSpec(["slope"], {"rad": 1.0, "%": 0.01}),
    "mode": ColumnSpec(["step type", "mode"], kind="text"),
}
SIGNALS = ("time", "current")


def table_in(content, **said):
    data = content.encode() if isinstance(content, str) else content
    layout = Layout(VOCABULARY, [SIGNALS, ("time", "slope")], [SIGNALS], **said)
    return only_table(open_sheets(data, "log"), layout, "log")


def signals_in(content, **said):
    table = table_in(content, **said)
    return [table.numbers(name).tolist() for name in SIGNALS]


def fill(sheet, rows):
    """A cell may be a pair of a value and its format."""
    for down, row in enumerate(rows, 1):
        for across, cell in enumerate(row, 1):
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            if cell is not None:
                sheet.cell(down, across, value).number_format = shown


def xlsx(rows, *changes):
    """A workbook of one sheet, with each (old, new) replaced in its XML."""
    book = openpyxl.Workbook()
    fill(book.active, rows)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for pattern, replacement in changes:
            assert any(re.search(pattern, part) for part in parts.values())
            parts = {name: re.sub(pattern, replacement, part) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return content.getvalue()


def mat(variables, **options):
    savemat(content := io.BytesIO(), variables, **options)
    return content.getvalue()


def cells(*values):
    array = np.empty(len(values), dtype=object)
    for at, value in enumerate(values):
        array[at] = value
    return array


def structs(*records):
    array = np.empty(len(records), dtype=[(field, object) for field in records[0]])
    for at, record in enumerate(records):
        array[at] = tuple(record.values())
    return array


def element(kind, body):
    """An element of a MAT file, as the format's manual lays it out."""
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8 * (kind != 15))


def mat_array(form, shape, content, name=b"a"):
    flags = element(6, struct.pack("<II", form, 0))
    dimensions = element(5, struct.pack(f"<{len(shape)}I", *shape))
    return element(14, flags + dimensions + element(1, name) + content)


def mat_object(kind, name=b"T"):
    flags = element(6, struct.pack("<II", 17, 0))
    names = b"".join(element(1, text) for text in (name, b"MCOS", kind))
    reference = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    return element(14, flags + names + mat_array(13, (6, 1), reference, b""))
