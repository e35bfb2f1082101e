"""Small files that stand for huge ones, and broken files, cannot end or exhaust the process."""

import json
import random
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csc_array

from jaxrace.errors import InputError
from tests.files.tables import cells, element, mat, mat_array, signals_in, structs, xlsx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

START, HUGE = mat({}), 2**31 - 1
ROWS = [["time", "current"], [0, 1.5], [1, 2.5], [2, 3.5]]
VECTORS = {"time": [0, 1, 2], "current": [1.5, 2.5, 3.5]}


def compressed(*parts):
    stream = zlib.compressobj(1)
    return element(15, b"".join(map(stream.compress, parts)) + stream.flush())


def zeros(megabytes):
    """A vector of doubles, which compresses a thousandfold."""
    size = megabytes * 2**20
    head = mat_array(6, (size // 8, 1), struct.pack("<II", 9, size))[8:]
    tag = struct.pack("<II", 14, len(head) + size)
    return compressed(tag, head, *[bytes(2**20)] * megabytes)


def nested(depth):
    head = mat_array(1, (1, 1), b"")[8:]
    sizes = range(depth * (len(head) + 8), 0, -len(head) - 8)
    return compressed(*(struct.pack("<II", 14, size) + head for size in sizes), element(14, b""))


def fields(shape, names, width=8):
    return mat_array(2, shape, element(5, struct.pack("<I", width)) + element(1, names))


def channels(count):
    return {f"c{n}": {"Time": np.arange(200) + n / count, "Value": [0] * 200} for n in range(count)}


def after_the_rows(xml):
    return xlsx(ROWS, ("</sheetData>", f"{xml}</sheetData>"))


REFUSED = {
    "deep cells": (lambda: START + nested(100_000), "64 levels of nesting"),
    "huge matrix": (lambda: START + mat_array(6, (HUGE, HUGE), element(9, bytes(8))), "values"),
    "huge cell array": (lambda: START + mat_array(1, (20_000_000, 1), b""), "cells and fields"),
    "huge blank text": (lambda: START + mat_array(4, (1, HUGE), element(16, b"")), "values"),
    "huge empty text": (lambda: START + mat_array(4, (HUGE, 0), element(16, b"")), "values"),
    "huge bare struct": (lambda: START + fields((20_000_000, 1), b""), "cells and fields"),
    "many fields": (lambda: START + fields((0, 0), b"abcdefg\0" * 50_000), "fields in a struct"),
    "names of no width": (lambda: START + fields((1, 1), b"a", 0), "damaged"),
    "many variables": (lambda: START + element(14, b"") * 10**5, "4,096 variables"),
    "many tables": (lambda: mat({"run": structs(*[VECTORS] * 300)}), "256 tables"),
    "clocks that never agree": (lambda: mat(channels(400)), "share one clock"),
    "unknown type": (lambda: START + mat_array(6, (1, 1), element(8, bytes(8))), "damaged"),
    "no dimensions": (lambda: START + mat_array(4, (), element(16, b"a")), "damaged"),
    "huge element": (
        lambda: START + mat_array(6, (1, 1), struct.pack("<II", 9, 2**32 - 8)),
        "damaged",
    ),
    "endless row": (lambda: after_the_rows(f"<row>{'<c/>' * 10**7}</row>"), "in one row"),
}
SLOWLY_REFUSED = {
    "zlib bomb": (lambda: START + zeros(300), "256 MB when decompressed"),
    "many small bombs": (lambda: START + zeros(16) * 100, "over the limit"),
    "deep XML": (lambda: after_the_rows("<a>" * 5_000_000), "in one row"),
    "far row": (lambda: after_the_rows(f'<row r="{HUGE}"><c><v>1</v></c></row>'), "rows in a"),
    "far columns": (lambda: after_the_rows('<row><c r="XFD9"/></row>' * 10**4), "cells in a"),
}


def outcomes(folder, contents):
    for name, content in contents:
        (folder / name).write_bytes(content)
    command = [sys.executable, "-W", "error", "-m", "tests.files.capped", str(folder)]
    child = subprocess.run(command, capture_output=True, cwd=Path(__file__).parents[2], timeout=600)
    assert child.returncode == 0, (child.stdout[-300:], child.stderr[-2000:])
    return dict(map(json.loads, child.stdout.splitlines()))


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    contents = ((name, make()) for name, (make, _) in REFUSED.items())
    return outcomes(tmp_path_factory.mktemp("limits"), contents)


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_past_a_limit_is_refused_by_that_limit(refusals, name):
    assert REFUSED[name][1] in refusals[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", SLOWLY_REFUSED)
def test_a_file_is_refused_by_a_limit_that_takes_long_to_reach(tmp_path, name):
    make, limit = SLOWLY_REFUSED[name]
    assert limit in outcomes(tmp_path, [(name, make())])[name]


@pytest.mark.parametrize(
    ("limit", "lowered", "make", "message"),
    [
        ("matlab.elements.MAX_BYTES", 2**20, lambda: START + zeros(2), "1 MB when decompressed"),
        ("matlab.elements.MAX_BYTES", 2**21, lambda: START + zeros(1) * 3, "2 MB when decom"),
        ("workbooks.MAX_SHEET_ROWS", 2000, SLOWLY_REFUSED["far row"][0], "2,000 rows in a"),
        (
            "workbooks.MAX_SHEET_CELLS",
            50_000,
            lambda: after_the_rows('<row><c r="XFD9"/></row>' * 4),
            "50,000 cells in a",
        ),
    ],
)
def test_a_lowered_limit_refuses_a_smaller_file(monkeypatch, limit, lowered, make, message):
    monkeypatch.setattr(f"jaxrace.files.{limit}", lowered)
    with pytest.raises(InputError, match=message):
        signals_in(make())


def test_sizes_that_cost_nothing_are_no_reason_to_refuse(tmp_path):
    files = {
        "declared": xlsx(ROWS, ('ref="A1:B4"', 'ref="A1:XFD1048576"')),
        "sparse": mat({**VECTORS, "links": csc_array((10**9, 2))}),
        "nested": mat(VECTORS) + nested(60),
    }
    assert outcomes(tmp_path, files.items()) == dict.fromkeys(files, "[1.5, 2.5, 3.5]")


@pytest.mark.parametrize("count", [400, pytest.param(8000, marks=pytest.mark.slow)])
def test_cut_and_corrupted_files_give_a_table_or_our_error(tmp_path, count):
    extras = {"notes": cells("ab", [1j]), "links": csc_array(np.eye(2)), "run": structs(VECTORS)}
    sound = [mat({"log": VECTORS, **extras}), mat(VECTORS, do_compression=True), xlsx(ROWS)]
    chance = random.Random(0)

    def broken():
        content = bytearray(chance.choices(sound, weights=[8, 1, 1])[0])
        for _ in range(chance.randint(1, 3)):
            byte = chance.choice([0, 255, chance.randrange(20), chance.randrange(256)])
            content[chance.randrange(len(content) // 4) * 4 + chance.choice([0, 0, 1, 2, 3])] = byte
        return content[: chance.choice([None, None, None, chance.randrange(len(content))])]

    found = outcomes(tmp_path, ((str(n), broken()) for n in range(count)))
    assert len(found) == count
    assert "out of memory" not in found.values()
    assert sum("damaged" in outcome for outcome in found.values()) > count / 4
