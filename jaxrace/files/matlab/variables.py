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

Structs = tuple[str, ...]  # the names of nested structs, the outermost first
_VALUES, _CLOCKS = ("value", "values", "data"), ("time", "times", "t", "timestamps")


class MatVariable(NamedTuple):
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


def read_variables(data: bytes, place: str) -> tuple[list[MatVariable], str]:
    """The variables with several values, and a sentence on any objects that cannot be read."""
    from scipy.io import loadmat

    file = MatFile(data, place)
    loaded: dict[str, Any] = {}
    for variable in file.variables():
        try:
            with warnings.catch_warnings(action="ignore"):
                loaded |= loadmat(io.BytesIO(variable))
        except Exception as error:  # SciPy has no one error for damage
            raise damaged(place) from error
    every = (found for name, value in loaded.items() for found in _variables_in((), name, value))
    variables = list(islice(every, MAX_MATLAB_FIELDS + 1))
    check_limit(len(variables), MAX_MATLAB_FIELDS, "vectors and matrices", place)
    return variables, _advice_on_objects(file.classes)


def _advice_on_objects(classes: set[str]) -> str:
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


def _variables_in(within: Structs, name: str, value: Any) -> Iterator[MatVariable]:
    if type(value) is not np.ndarray or value.size == 0:  # objects are of SciPy's subclasses
        return
    if value.dtype.names is None:
        if (matrix := _matrix(value)) is not None:
            if matrix.size > 1:
                yield MatVariable(within, name, matrix)
        elif value.dtype == object:
            for at, cell in enumerate(value.ravel("F"), 1):
                yield from _variables_in(within, f"{name}{{{at}}}", cell)
    elif value.size == 1:
        yield from _in_struct(within, name, value.ravel()[0])
    else:
        # A struct for each row, or else for each lap or channel.
        columns = {field: _matrix(value[field]) for field in value.dtype.names}
        for field, column in columns.items():
            if column is not None:
                yield MatVariable((*within, name), field, column)
        if any(column is None for column in columns.values()):
            for at, record in enumerate(value.ravel("F"), 1):
                yield from _in_struct(within, f"{name}({at})", record)


def _in_struct(within: Structs, name: str, record: Any) -> list[MatVariable]:
    """The variables in a struct, or one channel if it has fields like Time, Value and Units.

    MoTeC exports its channels in that form.
    """
    path, fields = (*within, name), record.dtype.names
    found = [children for field in fields for children in _variables_in(path, field, record[field])]
    vectors = {v.name.lower(): v.values for v in found if v.within == path and v.is_vector}
    values = next((vectors[key] for key in _VALUES if key in vectors), None)
    clock = next((vectors[key] for key in _CLOCKS if key in vectors), None)
    if values is None or len(found) != 1 + (clock is not None):
        return found
    if clock is not None and (clock.size != values.size or clock.dtype.kind not in "iuf"):
        return found
    texts = {field.lower(): _scalar(record[field]) for field in fields}

    def text(*keys: str) -> str:
        return next((t.strip() for key in keys if isinstance(t := texts.get(key), str)), "")

    seconds = None if clock is None else clock.ravel().astype(float)
    return [
        MatVariable(within, text("name", "label") or name, values, text("units", "unit"), seconds)
    ]


def _matrix(value: NDArray[Any]) -> NDArray[Any] | None:
    """`value` as a 2-D array, or None unless it holds real numbers, text, or cells of either."""
    if value.ndim > 2:
        value = value.squeeze()
    if value.ndim > 2 or value.dtype.kind not in "iufUO":
        return None
    if value.dtype == object:
        cells = [_scalar(cell) for cell in value.flat]
        if None in cells or not any(cell != "" for cell in cells):
            return None
        value = np.array(cells, dtype=object).reshape(value.shape)
    return value if value.ndim == 2 else value.reshape(-1, 1)


def _scalar(cell: Any) -> str | float | None:
    if type(cell) is not np.ndarray or cell.size > 1:
        return None
    if cell.size == 0:
        return ""
    return cell.item() if cell.dtype.kind in "iufU" else None
