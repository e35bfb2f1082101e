"""An empty column never wins over a filled one."""

from pathlib import Path

import pytest

from jaxrace.errors import InputError
from jaxrace.files.table import ColumnSpec, Layout, read_table
from jaxrace.tracks import load_track
from tests.files.tables import signals_in, table_in


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,current,i", "{t},,{a}"),
        ("time,current,current,current", "{t},,NaN,{a}"),
        ("time,current (A),current (mA)", "{t},-,{a}000"),
        ("time,current,current.1", "{t},,{a}"),
        ("time,current/A,Actual current/mA", "{t},,{a}000"),
        ("time,current,current,i\ns,A,A,mA", "{t},,,{a}000"),
        ("total time,current,time,i", ",,{t},{a}"),
    ],
)
def test_the_filled_twin_is_read(header, row):
    rows = "".join(row.format(t=t, a=t + 5) + "\n" for t in range(3))
    assert signals_in(f"{header}\n{rows}") == [[0, 1, 2], [5, 6, 7]]


def test_words_have_twins_too():
    assert table_in("t,i,step type,mode\n0,1,,rest\n1,1,,c\n").words("mode") == ["rest", "c"]


def test_a_channel_that_begins_late_is_not_empty():
    rows = "".join(f"{n},,1\n" for n in range(2500))
    assert table_in(f"time,current,i\n{rows}2500,9,1\n").numbers("current", gaps=True)[-1] == 9


def test_another_quantity_is_no_twin():
    with pytest.raises(InputError, match='"current" has no value'):
        signals_in("time,current,current limit\n0,,5\n1,,5\n")


def test_an_empty_column_that_the_user_names_is_not_replaced():
    with pytest.raises(InputError, match='"current" has no value'):
        signals_in("time,current,i\n0,,5\n1,,5\n", columns={"current": "current"})


def test_an_empty_column_of_curvature_gives_way_to_the_radii(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,length,curvature,radius\n,,100,,0\n,,50,,20\n")
    track = load_track(tmp_path / "t.csv")
    assert (track.length_m, track.curvature_1pm.max()) == pytest.approx((150, 0.05))


def test_the_segments_are_read_from_the_columns_that_were_filled_in():
    metres = {"m": 1.0, "mm": 1e-3}
    vocabulary = {name: ColumnSpec([name], metres) for name in ("arc length", "radius")}
    path = Path(__file__).parents[1] / "data/faults/tracks/empty_twin_columns.csv"
    table = read_table(path, Layout(vocabulary, [tuple(vocabulary)]))
    assert table.numbers("arc length").sum() == pytest.approx(223.4, abs=0.01)
    assert table.numbers("radius").max() == 12
