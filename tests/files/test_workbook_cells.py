"""A cell means what its user sees, and one that shows no number is never taken for empty."""

from pathlib import Path

import numpy as np
import pytest

from jaxrace.cells import read_ocv
from jaxrace.errors import InputError
from jaxrace.tracks import load_track
from tests.files.tables import signals_in, table_in, xlsx

TRACKS = Path(__file__).parents[1] / "data/faults/tracks"
NO_VALUE = r"<v ?/>|<v></v>"
CALCULATED = (' fullCalcOnLoad="1"', "")


def slopes(heading, *cells):
    return xlsx([["time", heading], *enumerate(cells)])


def currents(*cells, changes=()):
    rows = [[at, cell, "=1/0", "#REF!"] for at, cell in enumerate(cells)]
    return xlsx([["time", "current", "unused", "broken"], *rows], *changes)


@pytest.mark.parametrize("heading", ["slope", "slope (%)"])
@pytest.mark.parametrize(
    "cells",
    [
        [(0.08, "0%"), (0, "0%"), (-0.125, "0.0%;[Red]-0.0%")],
        [(0.08, "0.00%"), 0, "-12.5 %"],
        [(8, '0.0"%"'), (0, "0\\%"), (-12.5, "0.0\\%")],
    ],
)
def test_a_percentage_is_what_it_shows(heading, cells):
    table = table_in(slopes(heading, *cells))
    assert table.unit("slope") == "%"
    np.testing.assert_allclose(table.numbers("slope"), [0.08, 0, -0.125])


@pytest.mark.parametrize("text", ["time,slope\n0,8%\n1,-12.5%\n", "time;slope\n0;8 %\n1;-12,5 %\n"])
def test_percent_signs_in_text_are_a_unit(text):
    np.testing.assert_allclose(table_in(text).numbers("slope"), [0.08, -0.125])


def test_a_bare_number_among_percentages_needs_a_heading_that_says_percent():
    with pytest.raises(InputError, match=r"cell B3: 0\.5 .* has no % sign"):
        table_in(slopes("slope", (0.08, "0%"), 0.5)).numbers("slope")
    table = table_in(slopes("slope (%)", (0.08, "0%"), 0.5))
    np.testing.assert_allclose(table.numbers("slope"), [0.08, 0.005])


def test_percentages_are_refused_where_they_cannot_be_meant():
    with pytest.raises(InputError, match=r'cell B3: "250%" .* is a percentage'):
        signals_in(currents(1, (2.5, "0%")))
    with pytest.raises(InputError, match='holds percentages, but --units gives "rad"'):
        table_in(slopes("slope", (0.08, "0%")), units={"slope": "rad"}).numbers("slope")


def test_a_slope_formatted_as_a_percentage_climbs_as_shown():
    assert np.tan(load_track(TRACKS / "percent.xlsx").slope_rad) == pytest.approx(0.08)


def test_a_state_of_charge_may_be_formatted_as_a_percentage(tmp_path):
    rows = [[(soc, "0%"), 3 + soc] for soc in (0, 0.01, 0.02, 0.5, 1)]
    (tmp_path / "ocv.xlsx").write_bytes(xlsx([["SOC", "OCV"], *rows]))
    assert read_ocv(tmp_path / "ocv.xlsx").soc == pytest.approx((0, 0.01, 0.02, 0.5, 1))


def test_a_hairpin_whose_radius_was_never_calculated_is_no_straight():
    with pytest.raises(InputError, match=r'cell B5: "=B3" .* formula with no saved value'):
        load_track(TRACKS / "formula.xlsx")


ERRORS = ["#DIV/0!", "#N/A", "#REF!", "#NAME?"]


@pytest.mark.parametrize(
    ("cell", "row"),
    [
        *((cell, 2) for cell in ["=A1*2", *ERRORS]),
        ("=A1*2", 1500),
        *(pytest.param(cell, 1500, marks=pytest.mark.slow) for cell in ERRORS),
    ],
)
def test_a_cell_that_was_not_worked_out_is_neither_a_gap_nor_a_row_to_drop(cell, row):
    table = table_in(currents(*[1] * (row - 2), cell, 1))
    with pytest.raises(InputError, match=f"cell B{row}: .*(formula with no saved|error) value"):
        table.numbers("current", gaps=True)
    with pytest.raises(InputError, match=f"cell B{row}"):
        table.salvage("current")


@pytest.mark.parametrize("row", [2, 3, 4])
def test_a_row_of_nothing_but_formulas_is_not_passed_over(row):
    rows = [["time", "current"], [0, 1], [1, 1], [2, 1]]
    rows[row - 1] = ["=A9+1", "=B9"]
    with pytest.raises(InputError, match=f"cell A{row}"):
        signals_in(xlsx(rows))


def test_a_formula_among_words_is_refused():
    with pytest.raises(InputError, match="cell C3"):
        table_in(xlsx([["t", "i", "mode"], [0, 1, "rest"], [1, 1, "=C2"]])).words("mode")


@pytest.mark.parametrize(("saved", "changes"), [(7, []), (7, [CALCULATED]), (0, [CALCULATED])])
def test_a_formula_gives_its_saved_value(saved, changes):
    content = currents(0, "=B2+7", changes=[(NO_VALUE, f"<v>{saved}</v>"), *changes])
    assert signals_in(content)[1] == [0, saved]


def test_the_zero_that_a_writer_saves_for_every_formula_is_no_value():
    with pytest.raises(InputError, match=r"cell B3.*no saved value"):
        signals_in(currents(0, "=B2+7", changes=[(NO_VALUE, "<v>0</v>")]))


def test_a_formula_that_shows_nothing_and_a_formatted_blank_are_gaps():
    content = currents(1, '=""', (None, "0%"), changes=[('<c r="B3"', '<c r="B3" t="str"')])
    np.testing.assert_equal(table_in(content).numbers("current", gaps=True), [1, np.nan, np.nan])


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#WERT!"])
def test_an_error_value_saved_as_text_is_no_straight(tmp_path, error):
    (tmp_path / "t.csv").write_text(f"radius,length\n0,200\n{error},60\n20,60\n")
    with pytest.raises(InputError, match=r"row 3: .* error value"):
        load_track(tmp_path / "t.csv")
