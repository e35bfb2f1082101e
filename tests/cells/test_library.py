"""The built-in cells, and what stands in for what is not known of a cell."""

import numpy as np
import pytest

from jaxrace import load_case, load_cell
from jaxrace.cells.load import cell_library
from jaxrace.cells.typical import typical_ocv
from jaxrace.model.battery import open_circuit_voltage
from jaxrace.system import system_of


def test_all_19_cells_load_without_a_doubt_and_have_a_size_and_a_source():
    cells = load_case("fsae", {"pack.cells": "all"}).cells
    assert [cell.name for cell in cells] == cell_library()
    assert len(cells) == 19
    assert [
        (c.name, *c.doubts()) for c in cells if [*c.doubts()] or not (c.size_mm and c.source)
    ] == []


def test_the_p45b_takes_its_datasheets_highest_charge():
    assert load_cell("p45b").max_charge_a == 13.5


def test_a_cell_known_by_its_ac_resistance_gets_an_estimate_that_is_said():
    def said(cell):
        return " ".join(load_case("gen3", {"cell": cell}).warnings)

    assert load_cell("rs50").resistance_mohm == 8
    assert "estimated at 2 times that: 8 mOhm" in said("rs50")
    assert "max_charge_a is a guess for rs50" in said("rs50")
    known = said({"preset": "rs50", "resistance_mohm": 8, "max_charge_a": 12})
    assert "estimated" not in known
    assert "guess" not in known


@pytest.mark.parametrize(("name", "middle", "fall"), [("p45b", 3.742, 0.746), ("a123", 3.3, 0.135)])
def test_a_cell_without_a_curve_borrows_that_of_its_chemistry_and_says_so(name, middle, fall):
    case = load_case("gen3", {"cell": name, "pack.model": "auto", "pack.series": 100})
    battery = system_of(case, case.design(parallel=10)).battery
    low, half, high = open_circuit_voltage(battery, np.array([0.1, 0.5, 0.9])) / 100
    assert (half, high - low) == pytest.approx((middle, fall), abs=0.01)
    assert any(f"No OCV curve is known for {name}" in warning for warning in case.warnings)


def test_a_named_model_and_the_convex_form_borrow_no_curve():
    for keys in ({"pack.model": "vn-r"}, {"pack.model": "auto", "solver.formulation": "convex"}):
        case = load_case("gen3", {"cell": "p45b"} | keys)
        assert system_of(case, case.design(parallel=10)).battery.curve is None
        assert not any("borrowed" in warning for warning in case.warnings)


@pytest.mark.parametrize("name", ["40t", "m50", "45d"])
def test_the_typical_curve_holds_the_energy_of_cells_that_it_was_not_made_from(name):
    cell = load_cell(name)
    typical, own = (np.trapezoid(ocv.voltage_v, ocv.soc) for ocv in (typical_ocv(cell), cell.ocv))
    assert typical == pytest.approx(own, rel=0.02)


def test_cells_that_are_known_unequally_well_are_said_to_be():
    case = load_case("fsae", {"pack.cells": ["p42a", "jp50"]})
    (unequal,) = (warning for warning in case.warnings if "unequal data" in warning)
    assert "only p42a has an OCV curve; only p42a has a DC resistance" in unequal
