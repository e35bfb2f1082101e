"""The vectors and matrices of a MAT file, wherever its structs and cells hold them."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.limits import MAX_MATLAB_FIELDS
from jaxrace.files.matlab.elements import MatFile, check_limit, damaged

Structs = tuple[str, ...]  # their names, the outermost first
_VALUES, _CLOCKS = ("value", "values", "data"), ("time", "times", "t", "timestamps")


class Variable(NamedTuple):
    """A matrix of numbers or text, which may be one row or one column.

    `within` is the structs that hold it. A logger's channel has a `unit`, and a `clock` of its own.
    """

    within: Structs
    name: str
    values: NDArray[Any]
    unit: str = ""
    clock: NDArray[np.float64] | None = None

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def path(self) -> str:
        return ".".join((*self.within, self.name))

    @property
    def is_vector(self) -> bool:
        return 1 in self.values.shape


def read_variables(data: bytes, place: str) -> tuple[list[Variable], str]:
    """All that hold several values, and a sentence on the objects that cannot be read, if any."""
    from scipy.io import loadmat

    file = MatFile(data, place)
    loaded: dict[str, Any] = {}
    for variable in file.variables():
        try:
            with warnings.catch_warnings(action="ignore"):
                loaded |= loadmat(io.BytesIO(variable))
        except Exception as error:  # SciPy has no one error for damage
            raise damaged(place) from error
    every = (found for name, value in loaded.items() for found in _within((), name, value))
    variables = list(islice(every, MAX_MATLAB_FIELDS + 1))
    check_limit(len(variables), MAX_MATLAB_FIELDS, "vectors and matrices", place)
    return variables, _advice_on(file.classes)


def _advice_on(classes: set[str]) -> str:
    if tables := sorted(classes & {"table", "timetable"}):
        return (
            f"The file holds a MATLAB {tables[0]}, which only MATLAB can read. Save it with "
            f"write{tables[0]}(T, 'data.csv')."
        )
    if classes:
        return (
            f"The file holds MATLAB objects ({', '.join(sorted(classes)[:5])}), which only MATLAB "
            "can read. Save them as vectors of numbers, with times in seconds."
        )
    return ""


def _within(within: Structs, name: str, value: Any) -> Iterator[Variable]:
    if type(value) is not np.ndarray or value.size == 0:  # objects are of SciPy's subclasses
        return
    if value.dtype.names is None:
        if (matrix := _matrix(value)) is not None:
            if matrix.size > 1:
                yield Variable(within, name, matrix)
        elif value.dtype == object:
            for at, cell in enumerate(value.ravel("F"), 1):
                yield from _within(within, f"{name}{{{at}}}", cell)
    elif value.size == 1:
        yield from _in_struct(within, name, value.ravel()[0])
    else:
        # A struct for each row, or else for each lap or channel.
        columns = {field: _matrix(value[field]) for field in value.dtype.names}
        for field, column in columns.items():
            if column is not None:
                yield Variable((*within, name), field, column)
        if any(column is None for column in columns.values()):
            for at, record in enumerate(value.ravel("F"), 1):
                yield from _in_struct(within, f"{name}({at})", record)


def _in_struct(within: Structs, name: str, record: Any) -> list[Variable]:
    """Its fields, or the one channel that it is, as MoTeC's Time, Value and Units are."""
    path, fields = (*within, name), record.dtype.names
    found = [inner for field in fields for inner in _within(path, field, record[field])]
    vectors = {v.name.lower(): v.values for v in found if v.within == path and v.is_vector}
    values = next((vectors[key] for key in _VALUES if key in vectors), None)
    clock = next((vectors[key] for key in _CLOCKS if key in vectors), None)
    if values is None or len(found) != 1 + (clock is not None):
        return found
    if clock is not None and (clock.size != values.size or clock.dtype.kind not in "iuf"):
        return found
    texts = {field.lower(): _single(record[field]) for field in fields}

    def text(*keys: str) -> str:
        return next((t.strip() for key in keys if isinstance(t := texts.get(key), str)), "")

    seconds = None if clock is None else clock.ravel().astype(float)
    return [Variable(within, text("name", "label") or name, values, text("units", "unit"), seconds)]


def _matrix(value: NDArray[Any]) -> NDArray[Any] | None:
    """Real numbers, lines of text, or cells that each hold one of them, in two dimensions."""
    if value.ndim > 2:
        value = value.squeeze()
    if value.ndim > 2 or value.dtype.kind not in "iufUO":
        return None
    if value.dtype == object:
        cells = [_single(cell) for cell in value.flat]
        if None in cells or not any(cell != "" for cell in cells):
            return None
        value = np.array(cells, dtype=object).reshape(value.shape)
    return value if value.ndim == 2 else value.reshape(-1, 1)


def _single(cell: Any) -> str | float | None:
    if type(cell) is not np.ndarray or cell.size > 1:
        return None
    if cell.size == 0:
        return ""
    return cell.item() if cell.dtype.kind in "iufU" else None
