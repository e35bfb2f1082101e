"""Any table comes back as it was written, and any damage gives our own error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jaxrace.errors import InputError
from tests.files.tables import cells, mat, signals_in, structs, table_in, xlsx

NUMBERS = st.floats(-1e9, 1e9)
ROWS = st.lists(st.tuples(NUMBERS, NUMBERS), min_size=3, max_size=30)
ODD = st.sampled_from(["", "1", "2.5", "8%", "=A1", "#N/A", "0:01", "time", "i", "mode", "x", '"'])
ANYTHING = st.recursive(
    st.one_of(
        st.floats(),
        st.text("aIt 1%", max_size=4),
        st.lists(st.floats(), min_size=2, max_size=3),
        st.sampled_from([np.eye(3), np.ones((3, 2, 1)), np.zeros((0, 3)), [1j, 2], ["t", "i"]]),
    ),
    lambda inner: st.one_of(
        st.dictionaries(st.sampled_from(["Time", "Value", "Units", "Name", "t", "i"]), inner),
        st.lists(inner, max_size=3).map(lambda values: cells(*values)),
        st.lists(st.fixed_dictionaries({"t": inner, "i": inner}), min_size=1, max_size=3).map(
            lambda records: structs(*records)
        ),
    ),
    max_leaves=10,
)


@pytest.fixture(params=[25, pytest.param(1000, marks=pytest.mark.slow)])
def for_all(request):
    """Runs the function that it decorates, at once."""
    seeded = settings(
        max_examples=request.param,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda *strategies: lambda check: seeded(given(*strategies)(check))()


def columns_of(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def test_vectors_come_back_from_any_depth_of_structs_and_cells(for_all):
    @for_all(ROWS, st.lists(st.booleans(), max_size=8), st.booleans(), st.booleans())
    def _(rows, wrappers, upright, compressed):
        content = dict(zip(("time", "current"), columns_of(rows), strict=True))
        for in_cell in wrappers:
            content = {"inner": cells(content) if in_cell else content, "note": "bench"}
        saved = mat(content, oned_as="column" if upright else "row", do_compression=compressed)
        assert signals_in(saved) == columns_of(rows)


def test_any_variables_give_a_table_or_our_error(for_all):
    @for_all(st.dictionaries(st.sampled_from(["t", "i", "log"]), ANYTHING))
    def _(variables):
        with suppress(InputError):
            time, current = signals_in(mat(variables))
            assert len(time) == len(current) > 0
            assert np.isfinite([time, current]).all()


def test_records_alone_come_back_however_steps_and_cycles_divide_them(for_all):
    steps = st.lists(st.tuples(st.booleans(), st.sampled_from(["Rest", "Chg"]), ROWS), min_size=1)

    @for_all(steps, st.sampled_from(",;\t"), st.sampled_from(["{}", '"{}"']))
    def _(steps, separator, quotes):
        lines = ["Cycle,Time,Current", ",Step,Time,Current,Mode", ",,Record,Time,Current"]
        for at, (new_cycle, mode, rows) in enumerate(steps):
            lines += ["1,77,77"] * (new_cycle or at == 0) + [f",{at},88,88,{mode}"]
            lines += [f",,{n},{time},{current}" for n, (time, current) in enumerate(rows)]
        text = "\n".join(map(quotes.format, lines)).replace(",", separator)
        assert signals_in(text) == columns_of(row for *_, rows in steps for row in rows)
        assert table_in(text).words("mode") == [mode for _, mode, rows in steps for _ in rows]


def test_exactly_the_spoiled_rows_are_bad(for_all):
    spoiled = st.sampled_from(["{},", "{},1.2.3", "{},ovf", "{},1,2", "{}"])

    @for_all(st.dictionaries(st.integers(2, 2100), spoiled, max_size=12))
    def _(changes):
        lines = (changes.get(n, "{0},{0}").format(n) for n in range(2, 2101))
        table = table_in("time,current\n" + "\n".join(lines))
        _, bad = table.salvage("current")
        assert bad.tolist() == sorted(changes)
        rest = table.without(bad)
        assert rest.numbers("current").tolist() == rest.rows.tolist()


def test_a_share_is_the_same_in_any_percent_format(for_all):
    formats = st.sampled_from(["0%", "0.00%", "#,##0.0 %", "[Red]0%;-0%"])

    @for_all(st.lists(st.tuples(st.floats(-2, 2), formats), min_size=1, max_size=5))
    def _(shown):
        slopes = table_in(xlsx([["time", "slope"], *enumerate(shown)])).numbers("slope")
        assert slopes.tolist() == pytest.approx([share for share, _ in shown])


def test_empty_twins_change_nothing_wherever_they_stand(for_all):
    order = st.permutations(["time", "t", "total time", "current", "i", "current (A)"])
    filled = st.tuples(st.sampled_from(["time", "t"]), st.sampled_from(["i", "current"]))

    @for_all(ROWS, order, filled)
    def _(rows, headings, filled):
        records = [dict(zip(filled, map(str, row), strict=True)) for row in rows]
        lines = [headings, *([record.get(name, "") for name in headings] for record in records)]
        assert signals_in("\n".join(map(",".join, lines))) == columns_of(rows)


def test_any_cells_give_a_table_or_our_error(for_all):
    headers = st.sampled_from(
        [[["t", "i", "slope", "mode"]], [["c", "n"], ["", "s", "mode"], ["", "", "t", "i"]]]
    )

    @for_all(headers, st.lists(st.lists(ODD, max_size=5), max_size=10), st.booleans())
    def _(header, rows, in_workbook):
        text = "\n".join(map(",".join, header + rows))
        with suppress(InputError):
            table = table_in(xlsx(header + rows) if in_workbook else text)
            for name in table.header.headings:
                column = table.words(name) if name == "mode" else table.salvage(name)[0]
                assert len(column) == len(table) > 0
