"""MATLAB files, in the ways that people and loggers lay a table out in them."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csc_array

from jaxrace.errors import InputError
from jaxrace.files.sheets import open_sheets, sheet_of_columns
from jaxrace.files.table import ColumnSpec, Layout, find_table, read_table
from tests.files.tables import (
    SIGNALS,
    VOCABULARY,
    cells,
    element,
    mat,
    mat_array,
    mat_object,
    signals_in,
    structs,
    table_in,
)

TIME, AMPS = [0.0, 1.0, 2.0, 3.0], [1.5, -2.25, 0.0, 1250.5]
MILLIAMPS = [1500, -2250, 0, 1250500]
VECTORS = {"time": TIME, "current": AMPS}
LAID_OUT = {
    "vectors": VECTORS,
    "a row and a column": {"t": np.array([TIME]), "I": np.array([AMPS]).T},
    "units in names": {"time_s": np.uint8(TIME), "current_mA": np.int32(MILLIAMPS)},
    "a struct": {"meas": {"TimeStamp": cells(*"abcd"), "Time": TIME, "Current": AMPS}},
    "nested structs": {"log": {"time": TIME, "cell": {"shunt": {"current": AMPS}}}},
    "a struct for each row": {
        "log": structs(*({"t": t, "i": i} for t, i in zip(TIME, AMPS, strict=True)))
    },
    "a struct in a cell": {"runs": cells(VECTORS, "remark")},
    "a workspace": {
        "n": 4,
        "note": "bench 2",
        "gains": [1, 2],
        "rotation": np.eye(2),
        "cube": np.ones((2, 2, 2)),
        "z": np.array(TIME) * 1j,
        "links": csc_array(np.eye(4)),
        "nothing": {},
        **VECTORS,
    },
    "a matrix": {"data": np.array([TIME, AMPS]).T},
    "a matrix of rows": {"data": np.array([TIME, AMPS])},
    "a matrix with names": {
        "data": np.array([MILLIAMPS, TIME]).T,
        "units": cells("mA", "s"),
        "colheaders": cells("Current", "Time"),
    },
    "a cell array with headings": {
        "raw": np.array([["current", "time"], *zip(AMPS, TIME, strict=True)], dtype=object)
    },
    "times as text": {"time": cells(*(f"0:00:0{t}" for t in TIME)), "current": AMPS},
    "MoTeC channels": {
        "Current": {"Time": TIME, "Value": MILLIAMPS, "Units": "mA"},
        "Gear": {"Time": TIME, "Value": [1, 1, 2, 2], "Units": ""},
    },
    "Simulink signals": {
        "out": {
            "time": TIME,
            "signals": structs(
                {"values": TIME, "label": "other"}, {"values": AMPS, "label": "current"}
            ),
        }
    },
}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("way", LAID_OUT)
def test_every_layout_gives_the_same_table(way, compressed):
    content = mat(LAID_OUT[way], do_compression=compressed)
    np.testing.assert_allclose(signals_in(content), [TIME, AMPS])


def test_the_oval_is_read_from_its_two_vectors():
    layout = Layout({name: ColumnSpec([name]) for name in "xy"}, [("x", "y")])
    table = read_table(Path(__file__).parents[1] / "data/faults/tracks/track.mat", layout)
    points = table.numbers("x") + 1j * table.numbers("y")
    assert np.abs(np.diff(points)).sum() == pytest.approx(400 + 80 * np.pi, rel=2e-3)


@pytest.mark.parametrize("modes", [cells("rest", "dchg", "", "c"), ["rest", "dchg", "", "c"]])
def test_cells_of_text_and_a_matrix_of_characters_are_columns(modes):
    assert table_in(mat({**VECTORS, "mode": modes})).words("mode") == ["rest", "dchg", "", "c"]


def test_a_slow_channel_is_empty_between_its_samples():
    fast = {"Time": np.arange(4) * 0.1, "Value": AMPS, "Units": "A"}
    slow = {"Time": [0, 0.3], "Value": [4, 8], "Units": "%"}
    table = table_in(mat({"Slope": slow, "Current": fast}))
    assert table.numbers("current").tolist() == AMPS
    np.testing.assert_allclose(table.numbers("slope", gaps=True), [0.04, np.nan, np.nan, 0.08])


def test_a_struct_for_each_run_needs_a_choice():
    content = mat({"run": structs({"time": TIME, "current": TIME}, VECTORS)})
    with pytest.raises(InputError, match=r'"run\(1\)", "run\(2\)".*--sheet'):
        table_in(content)
    assert signals_in(content, sheet="run(2)") == [TIME, AMPS]


def test_a_fault_is_named_by_its_index_in_matlab():
    with pytest.raises(InputError, match='variable "meas", row 3: "i" has no value'):
        signals_in(mat({"meas": {"t": TIME, "i": [1, 2, np.nan, 4]}}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF", "'-v7'"),
        (mat({}) + mat_object(b"table"), r"MATLAB table.*writetable\(T"),
        (mat({"a": TIME, "b": AMPS}) + mat_object(b"timetable"), 'has "a", "b".*writetimetable'),
        (mat({"current": AMPS}) + mat_object(b"duration"), "duration.*times in seconds"),
        (mat({"t": TIME, "i": AMPS[1:]}), "t has 4 values, i has 3 values.*one length"),
        (mat(VECTORS)[:-9], "damaged or incomplete"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_how_to_save_the_file(content, message):
    with pytest.raises(InputError, match=message):
        table_in(content)


def test_objects_beside_the_vectors_do_no_harm():
    nested = mat_array(1, (1, 2), mat_object(b"datetime", b"") + element(14, b""))
    assert signals_in(mat(VECTORS) + mat_object(b"string") + nested) == [TIME, AMPS]


def test_text_that_mentions_matlab_is_text():
    assert open_sheets(b"MATLAB 5.0 MAT-file export\n" + b"0,1\n" * 50, "log")[0].name == ""


def test_columns_in_memory_are_a_table_whose_rows_count_from_one():
    times = [datetime(2024, 5, 1, 12, n // 60, n % 60, tzinfo=UTC) for n in range(2500)]
    columns = {"time": times, "current (mA)": np.arange(2500.0), "slope (%)": [None, np.nan, 8]}
    table = find_table(sheet_of_columns("log", columns), Layout(VOCABULARY, [SIGNALS]))
    assert table.rows.tolist() == list(range(1, 2501))
    assert np.ptp(table.numbers("time")) == 2499
    assert table.numbers("current")[-1] == pytest.approx(2.499)
    np.testing.assert_allclose(table.numbers("slope", gaps=True)[:4], [np.nan] * 2 + [0.08, np.nan])
