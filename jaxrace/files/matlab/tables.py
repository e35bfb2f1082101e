"""A MAT file's variables as sheets: vectors of one length side by side, and each matrix."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrace.errors import InputError
from jaxrace.files.limits import (
    HEADER_ROWS,
    MAX_MATLAB_FIELDS,
    MAX_MATLAB_VALUES,
    MAX_SHEETS,
)
from jaxrace.files.matlab.elements import check_limit
from jaxrace.files.matlab.variables import MatVariable, Structs, read_variables
from jaxrace.files.rows import Row, Sheet, sheet_of_columns


def matlab_sheets(data: bytes, place: str) -> list[Sheet]:
    variables, left_out = read_variables(data, place)
    matrices = [v for v in variables if not v.is_vector]
    check_limit(len(matrices), MAX_SHEETS, "tables", place)
    vectors = [v for v in variables if v.is_vector and v.clock is None]
    vectors += _on_one_clock([v for v in variables if v.clock is not None], place)
    sheets, texts = [], [v for v in vectors if isinstance(v.values.flat[0], str)]
    for matrix in matrices:
        if columns := _named_columns(matrix, texts):
            vectors += columns
            check_limit(len(vectors), MAX_MATLAB_FIELDS, "vectors and matrices", place)
        else:
            wide = matrix.values.shape[1] > len(matrix.values) and matrix.values.dtype != object
            upright = matrix._replace(values=matrix.values.T) if wide else matrix
            sheets.append(_sheet_of(upright, upright.path, place))
    sheets = [*_column_sheets(vectors, place), *sheets]
    check_limit(len(sheets), MAX_SHEETS, "tables", place)
    if not sheets:
        sizes = ", ".join(f"{v.path[:40]} has {v.values.size:,} values" for v in variables[:10])
        advice = left_out or "Save the columns as vectors of one length, or as a matrix."
        raise InputError(f"{place} holds no table of numbers{': ' * bool(sizes)}{sizes}. {advice}")
    return [replace(sheet, left_out=left_out) for sheet in sheets]


def variable_sheets(data: bytes, place: str) -> list[Sheet]:
    """A sheet for each vector and matrix, under its name, or its path if names repeat."""
    variables, left_out = read_variables(data, place)
    names = Counter(variable.heading for variable in variables)
    sheets = [
        _sheet_of(v, v.heading if names[v.heading] == 1 else v.path, place) for v in variables
    ]
    return [replace(sheet, left_out=left_out) for sheet in sheets]


def _sheet_of(variable: MatVariable, name: str, place: str) -> Sheet:
    where, values = f'{place}, variable "{variable.path}"', variable.values

    def blocks(_separator: str) -> Iterator[list[Row]]:
        # Only a matrix that is small both ways can be a grid, and a table is narrow.
        if values.shape[1] > MAX_MATLAB_FIELDS:
            return
        for start in range(0, len(values), HEADER_ROWS):
            yield [list(map(str, row)) for row in values[start : start + HEADER_ROWS].tolist()]

    return Sheet(where, name, ("",), blocks)


def _on_one_clock(channels: list[MatVariable], place: str) -> list[MatVariable]:
    """Put each struct's channels on the union of their clocks, with NaN where one has no sample."""
    vectors, size = [], 0
    for within, group in _by_struct(channels).items():
        # Clocks of different rates agree only to within rounding.
        with np.errstate(all="ignore"):
            clocks = [np.round(v.clock, 6) for v in group if v.clock is not None]
        shared = all(np.array_equal(clock, clocks[0], equal_nan=True) for clock in clocks)
        times = clocks[0] if shared else np.unique(np.concatenate(clocks))
        if (size := size + len(times) * len(group)) > MAX_MATLAB_VALUES:
            raise InputError(
                f"{place} is over the limit of {MAX_MATLAB_VALUES:,} values once its channels "
                "share one clock. Export fewer channels, or all at one rate."
            )
        if not any(channel.name.lower() == "time" for channel in group):
            vectors.append(MatVariable(within, "Time", times[:, None], "s"))
        for channel, clock in zip(group, clocks, strict=True):
            if not shared:
                kind = float if channel.values.dtype.kind in "iuf" else object
                values = np.full((len(times), 1), np.nan, dtype=kind)
                values[np.searchsorted(times, clock), 0] = channel.values.ravel()
                channel = channel._replace(values=values)
            vectors.append(channel)
    return vectors


def _named_columns(matrix: MatVariable, texts: list[MatVariable]) -> list[MatVariable]:
    """The columns of a matrix that has a list of names beside it, and perhaps one of units."""
    values = matrix.values if len(matrix.values) >= matrix.values.shape[1] else matrix.values.T
    lists = {
        v.name.lower(): [text.strip() for text in v.values.flat]
        for v in texts
        if v.within == matrix.within
        and v.values.size == values.shape[1] <= MAX_MATLAB_FIELDS
        and all(isinstance(text, str) for text in v.values.flat)
    }
    names = next((words for name, words in lists.items() if "unit" not in name), None)
    units = next((words for name, words in lists.items() if "unit" in name), None)
    return [
        MatVariable(
            (*matrix.within, matrix.name), name, values[:, at, None], units[at] if units else ""
        )
        for at, name in enumerate(names or [])
    ]


def _column_sheets(vectors: list[MatVariable], place: str) -> Iterator[Sheet]:
    by_length = defaultdict(list)
    for vector in vectors:
        by_length[vector.values.size].append(vector)
    tables = [table for group in by_length.values() for table in _tables(group, place)]
    tables = [
        (within, columns)
        for within, columns in sorted(tables, key=lambda table: -table[1][0].values.size)
        if len(columns) > 1 and not all(isinstance(v.values.flat[0], str) for v in columns)
    ]
    size = sum(v.values.size for _, columns in tables for v in columns)
    check_limit(size, MAX_MATLAB_VALUES, "values", place)
    structs = [within for within, _ in tables]
    for within, columns in tables:
        # Vectors of several lengths in one struct are known by the first of each.
        alone = within and structs.count(within) == 1
        name = ".".join(within) if alone else columns[0].path
        where = f'{place}, variable "{name}"' if within or len(tables) > 1 else place
        headed: dict[str, NDArray[Any]] = {}
        for column in columns:
            headed.setdefault(column.heading, column.values.reshape(-1))
        yield replace(sheet_of_columns(where, headed), name=name)


def _tables(vectors: list[MatVariable], place: str) -> list[tuple[Structs, list[MatVariable]]]:
    """Group vectors of one length into one table, or one for each struct (lap) if names repeat."""
    structs = _by_struct(vectors)
    if len({vector.name for vector in vectors}) == len(vectors):
        shared = takewhile(lambda names: len(set(names)) == 1, zip(*structs, strict=False))
        return [(tuple(names[0] for names in shared), vectors)]
    check_limit(len(structs), MAX_SHEETS, "tables", place)
    # Each table also gets the vectors of the structs around it, such as a shared time.
    return [
        (within, [v for at in range(len(within), -1, -1) for v in structs.get(within[:at], [])])
        for within in structs
    ]


def _by_struct(variables: list[MatVariable]) -> dict[Structs, list[MatVariable]]:
    structs = defaultdict(list)
    for variable in variables:
        structs[variable.within].append(variable)
    return structs
