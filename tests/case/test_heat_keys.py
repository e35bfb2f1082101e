"""The keys of heat and ratings: what is refused, and what is said."""

import pytest

from jaxrace import InputError, load_case
from jaxrace.case.keys import with_figures
from jaxrace.figures import figures_of
from jaxrace.system import system_of
from outer.solves.jobs import Job, RaceSetup
from outer.space import Space

AIR = {"layout": "staggered", "speed_mps": 2, "rows": 7, "pitch_mm": [25, 25]}
TABLE = {"temperature_c": [40, 50, 60], "max_current_a": [200, 120, 40]}
OWN = {"gear_ratio": 4, "loss": {"torque_sq": 0.1}}
HEAT = {"heat_capacity_j_per_k": 6000, "cooling_w_per_k": 14, "coolant_c": 50, "max_c": 120}


def without(table, key):
    return {name: value for name, value in table.items() if name != key}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"thermal.air": AIR, "thermal.cooling_w_per_k": 0.1}, "both cooling_w_per_k and air"),
        ({"thermal.air": AIR, "thermal.hot_spot_k": 3}, "both hot_spot_k and air"),
        ({"thermal.air": AIR | {"flow_m3_per_h": 200}}, "both speed_mps and flow_m3_per_h"),
        ({"thermal.air": without(AIR, "speed_mps")}, '"speed_mps" or "flow_m3_per_h"'),
        ({"thermal.air": without(AIR, "rows")}, '"rows"'),
        ({"thermal.air": AIR | {"gap_mm": 2}}, "both pitch_mm and gap_mm"),
        ({"thermal.air": AIR | {"pitch_mm": [25]}}, "two figures"),
        ({"thermal.air": AIR | {"pitch_mm": [17, 30]}}, "18 mm thick.*only 17 mm apart"),
        ({"thermal.air": AIR | {"pitch_mm": [25, 10]}}, "only 16.01 mm apart"),
        ({"thermal.air": AIR | {"layout": "plates"}}, "takes gap_mm"),
        ({"thermal.air": {"layout": "plates", "speed_mps": 2, "gap_mm": 2}}, "is a cylinder"),
        ({"thermal.air": AIR | {"row": 3}}, 'Did you mean "rows"'),
        ({"thermal.air": AIR, "cell.size_mm": None}, "no size_mm"),
        ({"thermal.cooling_w_per_k": None}, 'needs the key "cooling_w_per_k"'),
        ({"thermal.hot_spot_k": 31}, r"with hot_spot_k \(31\) is above"),
        ({"pack.derating": TABLE | {"temperature_c": [40, 60, 50]}}, "50 comes after 60"),
        ({"pack.derating": TABLE | {"max_current_a": [200, 120]}}, "equally long"),
        ({"pack.derating": TABLE | {"soc": [0, 0.1, 0.2]}}, r"\[\[pack.derating\]\]"),
        (
            {"pack.derating": {"soc": [10, 20], "max_current_a": [50, 90]}},
            "less than or equal to 1",
        ),
        ({"pack.derating": TABLE | {"max_current": 3}}, 'Did you mean "max_current_a"'),
        ({"pack.derating": [TABLE, TABLE]}, "two derating tables"),
        ({"pack.derating": TABLE, "thermal": None}, r"needs a \[thermal\]"),
        ({"cell.peak_discharge_a": 100}, "both peak_discharge_a and peak_s"),
        ({"cell.peak_discharge_a": 10, "cell.peak_s": 5}, "below the continuous"),
        ({"cell.size_mm": [21]}, "diameter, height"),
        ({"cell.size_mm": [127, 42, 10]}, "thickness, width, length"),
        ({"motor.rear.thermal": HEAT | {"continuous_rpm": 3000}}, "both cooling_w_per_k and"),
        ({"motor.rear.thermal": HEAT | {"time_constant_s": 300}}, "both heat_capacity_j_per_k and"),
        ({"motor.rear.thermal": {"start_c": 130}}, "must be below max_c"),
        ({"motor.rear.thermal": {"timed_torque_nm": 90, "timed_s": 60}}, "must be above"),
        ({"motor.rear": OWN | {"thermal": {}}}, "needs coolant_c"),
        ({"motor.rear": OWN | {"thermal": without(HEAT, "cooling_w_per_k")}}, "needs cooling_w"),
        ({"motor.rear": {"gear_ratio": 4, "thermal": HEAT}}, "no loss"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(keys, said):
    with pytest.raises(InputError, match=said):
        load_case("fsae", keys)


def test_a_case_with_every_key_of_heat_comes_back_from_its_tables():
    keys = {"thermal.air": AIR, "pack.derating": TABLE, "motor.rear.thermal": {"max_c": 110}}
    case = load_case("fsae", keys | {"pack.cells": ["50xg"]})
    again = load_case(case.to_dict())
    design = case.design(series=120, parallel=3)
    assert figures_of(again, again.design(series=120, parallel=3)) == figures_of(case, design)
    assert again.warnings == case.warnings


def test_each_key_of_heat_is_another_solve_in_a_store():
    def key(keys):
        case = load_case("fsae", keys).only(1)
        return Job(RaceSetup(case), case.design(cell="vtc6", series=120, parallel=3), "full").key

    changes = [
        {},
        {"thermal.air": AIR},
        {"thermal.air": AIR, "cell.size_mm": [19, 65]},
        {"thermal.hot_spot_k": 3},
        {"pack.derating": TABLE},
        {"motor.rear.thermal": True},
        {"motor.rear.thermal.max_c": 100},
        {"cell.max_charge_c": 50},
        {"cell.packaging": 0.6},
        {"cell.cooling_w_per_k": 0.3},
        {"cell.ocv": None},
        {"cell.ocv": None, "cell.chemistry": "lfp"},
        {"vehicle.min_regen_speed_mps": None},
    ]
    assert len(set(map(key, changes))) == len(changes)
    assert key({"cell.size_mm": [19, 65], "cell.guessed": ["mass_g"]}) == key({})


def test_a_flow_can_be_varied_in_a_case_that_gives_a_speed():
    vary = {"search.vary": {"thermal.air.flow_m3_per_h": {"min": 100, "max": 900}}}
    case = with_figures(
        load_case("fsae", {"thermal.air": AIR} | vary), {"thermal.air.flow_m3_per_h": 360}
    )
    system = system_of(case, case.design(cell="vtc6", series=120, parallel=3))
    assert system.stream.flow == pytest.approx(0.1)


def test_cells_that_do_not_fit_the_layout_are_left_out_and_named():
    case = load_case("fsae", {"thermal.air": AIR, "pack.cells": "all"})
    left_out = {warning.split()[0] for warning in case.warnings if "is left out" in warning}
    assert left_out == {"a123", "slpbb042126"}
    assert len(Space(case).families) == 17
    with pytest.raises(InputError, match="is a pouch"):
        case.design(cell="slpbb042126", series=120, parallel=2)


def test_a_pouch_with_its_own_packaging_and_cooling_races_beside_cylinders_in_air():
    pouch = {"preset": "slpbb042126", "packaging": 0.6, "cooling_w_per_k": 0.2}
    case = load_case("fsae", {"thermal.air": AIR, "pack.cells": ["vtc6", pouch]})
    design = case.design(cell="slpbb042126", series=100, parallel=2)
    system = system_of(case, design)
    assert design.mass_kg == pytest.approx(200 * 0.126 / 0.6)
    assert system.car.mass == pytest.approx(232 + 13.5 + 42)
    assert (system.stream, system.cooling.conductance) == (None, pytest.approx(40))


def test_guesses_about_a_motor_are_said_only_while_they_count():
    def said(keys):
        return " ".join(load_case("fsae", keys).warnings)

    assert "guesses" not in said({})
    assert "continuous_rpm = 3000" in said({"motor.rear.thermal": True})
    assert "guesses" not in said({"motor.rear.thermal.continuous_rpm": 4000})
    assert "scaled from the emrax228's" in said({"motor.rear.preset": "emrax208"})


def test_another_motor_keeps_the_coolant_and_brings_its_own_rating():
    case = load_case("fsae", {"motor.rear.thermal.coolant_c": 35, "motor.rear.preset": "emrax208"})
    heat = case.motors["rear"].heat
    assert (heat.coolant_c, heat.continuous_torque_nm) == (35, 68)


def test_a_cells_heat_keys_are_said_to_be_unused_without_a_temperature():
    warnings = load_case("gen3", {"cell.max_charge_c": 45}).warnings
    assert "max_charge_c of vtc6 is not applied: the case has no [thermal]." in warnings
