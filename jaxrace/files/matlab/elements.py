"""Checking the structure of a MAT file before SciPy reads it.

SciPy's reader trusts a file: an unknown type of data or deep nesting ends the process, and it
allocates whatever size an array declares. So it is given only variables that have passed here.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from jaxrace.errors import InputError
from jaxrace.files.limits import (
    MAX_BYTES,
    MAX_MATLAB_ARRAYS,
    MAX_MATLAB_FIELDS,
    MAX_MATLAB_VALUES,
    MAX_NESTING,
)

_HEADER_BYTES = 128
_VERSION_5 = {b"\0\1IM": "<", b"\1\0MI": ">"}  # which -v6 and -v7 write too
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")
# Types of element, and classes of array, as the format numbers them.
_ARRAY, _COMPRESSED, _DATA = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800


def is_matlab(data: bytes) -> bool:
    return data[124:_HEADER_BYTES] in (*_VERSION_5, *_VERSION_7_3) or data.startswith(b"\x89HDF")


def damaged(place: str) -> InputError:
    return InputError(f"{place} is a damaged or incomplete MATLAB file. Copy or save it again.")


def check_limit(count: int, most: int, what: str, place: str) -> None:
    if count > most:
        raise InputError(f"{place} is over the limit of {most:,} {what}. Save only what is needed.")


class MatFile:
    """A MAT file whose variables are checked as they are read.

    `classes` collects the classes of the objects met, such as "table", which only MATLAB can read.
    """

    def __init__(self, data: bytes, place: str) -> None:
        self._version = data[124:_HEADER_BYTES]
        if self._version not in _VERSION_5:
            raise InputError(
                f"{place} is an HDF5 file, as MATLAB's -v7.3 writes. Load it in MATLAB, and save "
                "it with save('data.mat', '-v7')."
            )
        self._data, self._place, self._order = memoryview(data), place, _VERSION_5[self._version]
        self._pair = struct.Struct(f"{self._order}II")
        self._variable, self._at = self._data, 0
        self._bytes = self._arrays = self._values = 0
        self.classes: set[str] = set()

    def variables(self) -> Iterator[bytes]:
        """Each variable that is not an object, as an uncompressed file of its own."""
        start, count = _HEADER_BYTES, 0
        try:
            while start < len(self._data):
                self._limit(count := count + 1, MAX_MATLAB_FIELDS, "variables")
                kind, size = self._pair.unpack_from(self._data, start)
                stored, start = self._data[start : start + 8 + size], start + 8 + size
                self._variable = self._inflated(stored[8:]) if kind == _COMPRESSED else stored
                self._at = 0
                if self._check_array(1):
                    yield b"".join([b"MATLAB".ljust(124), self._version, self._checked()])
        except (ValueError, struct.error, zlib.error) as error:
            raise damaged(self._place) from error

    def _checked(self) -> bytes:
        """The checked part of the variable, tagged with its true size so that no more is read."""
        return self._pair.pack(_ARRAY, self._at - 8) + self._variable[8 : self._at]

    def _inflated(self, body: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        whole = stream.decompress(body, MAX_BYTES - self._bytes + 1)
        self._bytes += len(whole)
        self._limit(math.ceil(self._bytes / 2**20), MAX_BYTES >> 20, "MB when decompressed")
        # Some writers leave the stream without its end and checksum.
        size = 8 + self._pair.unpack_from(whole)[1]
        _require(stream.eof or size == len(whole))
        return memoryview(whole)

    def _check_array(self, depth: int) -> bool:
        """Check the next array, and return whether to read it. Raises ValueError if malformed.

        Like SciPy, this goes by an array's parts, and not by its stated size.
        """
        self._limit(depth, MAX_NESTING, "levels of nesting")
        kind, size = self._pair.unpack_from(self._variable, self._at)
        self._at += 8
        _require(kind == _ARRAY)
        if not size:
            return False
        flags, dimensions, name = self._element(), self._element(), self._element()
        bits, _ = self._pair.unpack(flags)
        form, children = bits & 0xFF, 1
        if form == _OPAQUE:  # has a name, a type system and a class, and no dimensions
            self.classes.add(bytes(self._element()[:40]).decode("latin-1"))
        elif form != _FUNCTION:
            children = self._check_content(form, bool(bits & _COMPLEX), dimensions)
        self._count_arrays(children)
        for _ in range(children):
            self._check_array(depth + 1)
        return form not in (_OPAQUE, _FUNCTION) and bool(name)

    def _check_content(self, form: int, is_complex: bool, dimensions: memoryview) -> int:
        """Check an array's own elements, and return the number of arrays nested in it."""
        _require(8 <= len(dimensions) <= 128 and _CELL <= form < _FUNCTION)
        shape = struct.unpack(f"{self._order}{len(dimensions) // 4}I", dimensions)
        # An empty array of a billion rows still gives a billion empty strings.
        self._values += 0 if form == _SPARSE else math.prod(filter(None, shape))
        self._limit(self._values, MAX_MATLAB_VALUES, "values")
        if form == _CELL:
            return math.prod(shape)
        if form in (_STRUCT, _OBJECT):
            *_, length, names = [self._element() for _ in range(2 + (form == _OBJECT))]
            (width,) = struct.unpack(f"{self._order}I", length)
            _require(0 < width <= 4096)
            self._limit(fields := len(names) // width, MAX_MATLAB_FIELDS, "fields in a struct")
            _require(not any(names[width - 1 :: width]))
            if not (fields and math.prod(shape)):
                self._count_arrays(fields or math.prod(shape))
            return math.prod(shape) * fields
        for _ in range(1 if form == _CHAR else (3 if form == _SPARSE else 1) + is_complex):
            self._element()
        return 0

    def _element(self) -> memoryview:
        """Read the next element, which must hold numbers or text."""
        kind, size = self._pair.unpack_from(self._variable, self._at)
        if kind >> 16:  # up to four bytes, which stand within the tag
            kind, size, start, room = kind & 0xFFFF, kind >> 16, self._at + 4, 4
        else:
            start, room = self._at + 8, size + -size % 8
        self._at = start + room
        _require(kind in _DATA and size <= room and start + size <= len(self._variable))
        return self._variable[start : start + size]

    def _count_arrays(self, count: int) -> None:
        self._arrays += count
        self._limit(self._arrays, MAX_MATLAB_ARRAYS, "cells and fields")

    def _limit(self, count: int, most: int, what: str) -> None:
        check_limit(count, most, what, self._place)


def _require(valid: bool) -> None:
    if not valid:
        raise ValueError("not the structure of a MAT file")
