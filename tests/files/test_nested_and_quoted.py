"""Exports whose lines are quoted whole, or whose cycles, steps and records interleave."""

from pathlib import Path

import numpy as np
import pytest

from jaxrace.cells import read_pulse_test
from tests.files.tables import signals_in, table_in
from tests.tracks.formats import workbook

CELLS = Path(__file__).parents[1] / "data/faults/cells"
SIGNALS = [[0, 1, 2, 3, 4], [0, 0, -2.5, -2.5, 1.5]]
MODES = ["Rest", "Rest", "CC DChg", "CC DChg", "CC Chg"]
CYCLE, STEP, RECORD = (
    "Cycle,Charge (Ah),Time,Current\n",
    ",Step,Step Type,Total Time,Current (mA)\n",
    ",,Record,Time,Current (A)\n",
)
BODY = (
    "1,3.6,99,7\n,1,Rest,77,8\n,,1,0,0\n,,2,1,0\n,2,CC DChg,78,9\n,,3,2,-2.5\n,,4,3,-2.5\n"
    "2,3.5,98,6\n,1,CC Chg,79,5\n,,5,4,1.5\n"
)
NESTED = CYCLE + STEP + RECORD + BODY
LINES = NESTED.splitlines()
NESTED_AS = {
    "three levels": NESTED,
    "under a title": f"Channel,7\nCell,demo\n\n{NESTED}",
    "tabs": NESTED.replace(",", "\t"),
    "quotes and tabs in cells": "\n".join(
        ",".join(cell and f'"\t{cell}"' for cell in line.split(",")) for line in LINES
    ),
    "rows padded alike": "\n".join(line + "," * (9 - line.count(",")) for line in LINES),
    "a workbook": workbook(Test=[[cell or None for cell in line.split(",")] for line in LINES]),
    "steps alone": "\n".join(line[1:] for line in LINES if line[0] == ","),
    "a first step on its cycle's line": NESTED.replace("7\n,1", "7,1").replace("6\n,1", "6,1"),
    "headers before each step": CYCLE
    + BODY.replace("\n,1,", f"\n{STEP},1,")
    .replace("\n,2,", f"\n{STEP},2,")
    .replace("8\n,,", f"8\n{RECORD},,")
    .replace("9\n,,", f"9\n{RECORD},,"),
    "a remark in the margin": NESTED.replace(",,4,3", "fan on,,4,3"),
    "lines quoted whole": "\n".join(f'"{line}"' for line in LINES),
}


@pytest.mark.parametrize("way", NESTED_AS)
def test_the_records_are_the_table_and_know_their_steps_type(way):
    assert signals_in(NESTED_AS[way]) == SIGNALS
    assert table_in(NESTED_AS[way]).words("mode") == MODES


def test_records_keep_their_rows_and_steps_far_into_a_file():
    steps = "".join(f",{n},S{n},0,0\n,,1,{2 * n},1\n,,2,{2 * n + 1},1\n" for n in range(900))
    table = table_in(f"{CYCLE}{STEP}{RECORD}1,3.6,0,0\n{steps}")
    assert table.numbers("time").tolist() == list(range(1800))
    assert (table.rows[-1], table.words("mode")[-1]) == (4 + 2700, "S899")


@pytest.mark.parametrize(
    "content",
    [
        "Bench,Run\n4,12\n,time,current\n,0,0\n,1,0\n7,2,-2.5\n,3,-2.5\n,4,1.5\n",
        "Bench\n,time,current\n1,0,0\n,1,0\n2,2,-2.5\n,3,-2.5\n,4,1.5\n",
        "lap,time,current\n1,0,0\n,1,0\n2,2,-2.5\n,3,-2.5\n,4,1.5\n",
    ],
)
def test_a_table_with_a_few_marks_in_its_first_column_loses_no_row(content):
    assert signals_in(content) == SIGNALS


@pytest.mark.parametrize(
    "line", ['"{},{}"', '"{};{}"', '"{}\t{}"', '"{} {}"', '"{},""{}"""', '"{},{}";;', '"{}","{}"']
)
def test_lines_quoted_whole_are_split_all_the_same(line):
    rows = [("time", "current"), *zip(*SIGNALS, strict=True)]
    assert signals_in("[Data]\n" + "\n".join(line.format(*row) for row in rows)) == SIGNALS


def test_a_quoted_title_stays_one_cell():
    table = table_in('"Bench 4, cold"\ntime,current\n0,1\n1,2\n')
    assert table.header.titles == [["Bench 4, cold"]]


@pytest.mark.parametrize("name", ["neware_nested.csv", "quoted_lines.csv"])
def test_a_cyclers_export_reads_as_the_plain_test_does(name):
    test, plain = read_pulse_test(CELLS / name), read_pulse_test(CELLS / "control_hppc.csv")
    for signal in ("time_s", "current_a", "voltage_v"):
        np.testing.assert_allclose(getattr(test, signal), getattr(plain, signal), atol=1e-3)
