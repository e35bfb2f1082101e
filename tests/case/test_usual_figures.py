"""Figures that are hardly meant get a warning that names the key and the likely slip."""

import pytest

from jaxrace import load_case
from jaxrace.figures import OCV_SHIFT, figures_of
from tests.cases import every_key, gen3

REAL_CAR = {"cell.preset": "p42a"}


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [
        ("cell.resistance_mohm", 0.016, "in ohms, write 16."),
        ("cell.mass_g", 0.07, "in kilograms, write 70."),
        ("cell.capacity_ah", 4200, "in mAh, write 4.2."),
        ("vehicle.mu_y", 14, "decimal point in the wrong place, write 1.4."),
        ("vehicle.max_power_kw", 80000, "in watts, write 80."),
        ("vehicle.mass_kg", 230000, "in grams, write 230."),
        ("vehicle.rolling_resistance", 1.8, "in percent, write 0.018."),
        ("vehicle.top_speed_mps", 126, "in km/h, write 35."),
        ("chassis.cg_height_m", 280, "in mm, write 0.28."),
        ("tyre.slip_angle_deg", 0.1, "in radians, write 5.73."),
        ("thermal.coolant_c", 303.15, "in kelvin, write 30."),
        ("rules.max_energy_kwh", 7000, "in Wh, write 7."),
        ("motor.rear.max_power_kw", 109000, "in watts, write 109."),
    ],
)
def test_a_slip_of_units_is_named(key, value, advice):
    case = load_case("fsae", REAL_CAR | {key: value})
    table, _, name = key.rpartition(".")
    (doubt,) = case.doubts
    assert doubt.startswith(f"[{table}]")
    assert f" {name} = {value:g} is outside" in doubt
    assert doubt.endswith(advice)
    assert doubt in case.warnings


def test_a_figure_inside_a_list_is_named_with_its_place_and_its_cell():
    (doubt,) = load_case("fsae", {"pack.cells.1.rc.0.resistance_mohm": 0.01}).doubts
    assert doubt.startswith("[cell] of p42a: rc.0.resistance_mohm = 0.01")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"cell.resistance_mohm": 0.13}, "resistance_mohm = 0.13 with capacity_ah = 3"),
        ({"cell.resistance_mohm": 400}, "resistance_mohm = 400 with capacity_ah = 3"),
        ({"cell.mass_g": 466}, "makes 23.2 Wh/kg"),
        ({"vehicle.mass_kg": 90, "vehicle.max_power_kw": 750}, "kW for each kg"),
    ],
)
def test_figures_that_do_not_belong_together_are_named(overrides, words):
    (doubt,) = gen3(overrides).doubts
    assert words in doubt


@pytest.mark.parametrize("name", ["gen3", "student", "fsae"])
@pytest.mark.parametrize("cell", ["vtc6", "vtc6-rc3", "p42a", "p45b", "40t", "m50", "a123"])
def test_what_is_built_in_is_not_doubted(name, cell):
    assert load_case(name, {"cell.preset": cell, "pack.model": "auto"}).doubts == ()


def test_every_figure_of_a_race_has_a_usual_range():
    case = every_key({"pack.model": "vsoc-rc"})
    tables = [case.race, case.vehicle, case.chassis, case.tyre, case.driver, case.thermal]
    tables += [case.rules, case.pack, case.cell, case.cell.rc[0], case.motor.rear]
    tables += [case.motor.rear.loss]
    # Any share is usual for these, and the rest change no race.
    free = {"start_soc", "end_soc", "weight", "price", "max_pack_price", "fit_error_percent"}
    free |= {"timed_from_m", "best_time_s"}  # held against the track, and against our own time
    free |= {"size_mm"}  # held against the mass
    for table in tables:
        for key, field in type(table).model_fields.items():
            if "float" in str(field.annotation) and key not in free:
                assert table.usual(key) is not None, key
    named = {key for table in tables for key in type(table).model_fields}
    figures = figures_of(case, case.design(parallel=4)).keys() - {OCV_SHIFT}
    assert {key.rpartition(".")[2] for key in figures} <= named | set("012")
