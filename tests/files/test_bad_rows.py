"""Bad rows are named all at once, and a reader of logs can do without them."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.files.table import list_rows
from tests.files.tables import table_in


def log(changes, rows=100):
    """Row n holds the time n, and a current of 2 n mA."""
    lines = (changes.get(n, f"{n},{2 * n},25,m{n}") for n in range(2, rows + 1))
    return "time,current (mA),temperature,mode\n" + "\n".join(lines)


SPOILED = log(
    {
        7: "7,ovf,25,m7",
        20: "2?0,40,25,m20",
        30: "30,,25,m30",
        50: "50,100,2551,102,25,m51",
        60: "120,25,m60",
    }
)


def test_one_error_names_the_bad_rows_of_the_columns_that_are_needed_together():
    with pytest.raises(InputError) as raised:
        table_in(SPOILED).numbers("current")
    assert str(raised.value) == (
        'log, row 7: "ovf" under "current (mA)" is not a number. In all, 5 rows are bad: '
        "rows 7, 20, 30, 50 and 60. Correct or delete them."
    )


def test_a_check_covers_the_columns_asked_for_and_no_others():
    table = table_in(SPOILED)
    with pytest.raises(InputError, match=r"rows 20, 50 and 60\."):
        table.check("time", "mode")
    with pytest.raises(InputError, match=r"rows 7, 20 and 50\."):
        table.check("time", "current", gaps=True)


def test_a_column_is_salvaged_with_the_numbers_of_its_bad_rows():
    table = table_in(SPOILED)
    current, bad = table.salvage("current")
    assert bad.tolist() == table.rows[np.isnan(current)].tolist() == [7, 30, 50, 60]
    rest = table.without([*bad, *table.salvage("time")[1]])
    sound = [n for n in range(2, 101) if n not in (7, 20, 30, 50, 60)]
    assert rest.numbers("time").tolist() == rest.rows.tolist() == sound
    np.testing.assert_allclose(rest.numbers("current"), 0.002 * np.array(sound))
    assert rest.words("mode") == [f"m{n}" for n in sound]


def test_a_row_that_lost_its_start_is_not_read_under_the_wrong_headings():
    with pytest.raises(InputError, match="row 60: has 3 cells, but the table has 4 columns"):
        table_in(log({60: "120,25,m60"})).numbers("time")


def test_a_last_row_cut_short_is_a_gap_where_gaps_are_allowed():
    assert np.isnan(table_in(log({100: "100,2"})).numbers("current", gaps=True)[-1])


def test_rows_may_leave_out_their_empty_last_cells():
    table = table_in(log({n: f"{n},{2 * n}" for n in range(10, 40)}))
    assert table.numbers("time").tolist() == list(range(2, 101))


def test_a_doubt_about_the_decimal_mark_is_no_row_to_drop():
    with pytest.raises(InputError, match=r"row 3.*--decimal"):
        table_in("time\tcurrent\n0\t1\n1\t2,500\n").salvage("current")


def test_thousands_of_bad_rows_are_counted_and_few_are_listed():
    table = table_in(log({n: f"{n},x,25,m" for n in range(2, 5001, 2)}, rows=5000))
    with pytest.raises(InputError, match=r"2,500 rows are bad: rows 2, 4, .* 20 and 2,490 more\."):
        table.numbers("current")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([], "no row"),
        ([7, 7], "row 7"),
        ([8, 7], "rows 7 and 8"),
        (range(102, 106), "rows 102 to 105"),
        ([230, 7, 102, 103, 104], "rows 7, 102 to 104 and 230"),
    ],
)
def test_rows_are_listed_in_order_and_in_runs(rows, words):
    assert list_rows(rows) == words
