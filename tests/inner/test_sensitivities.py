from dataclasses import replace

import pytest

from inner import solve_race
from inner.solver import RaceSolver
from jaxrace import InputError, load_case
from jaxrace.figures import figures_of
from jaxrace.report.worth import worth_table
from tests.cases import every_key, gen3

LAP = {
    "race.laps": 1,
    "race.start_soc": 0.042,
    "solver.steps_per_lap": 60,
    "race.start_speed_mps": 30,
}
HOT = LAP | {"race.start_soc": 0.6, "thermal.max_c": 32.5, "race.start_speed_mps": 12}
HOT |= {"pack.cells": ["vtc6"], "vehicle.max_current_a": 150, "vehicle.top_speed_mps": 28}
CASES = {
    "vn-r": lambda: (gen3(LAP), 209, 24),
    "vsoc-r": lambda: (gen3(LAP, {"pack.model": "vsoc-r", "race.start_soc": 0.045}), 209, 24),
    "vsoc-rc": lambda: (gen3(LAP, {"pack.model": "vsoc-rc", "race.start_soc": 0.045}), 209, 24),
    "student": lambda: (load_case("student", HOT), 120, 6),
    "real car": lambda: (every_key({"solver.steps_per_lap": 60, "race.end_soc": 0.255}), 120, 4),
    "brakes": lambda: (gen3(LAP, {"vehicle.max_brake_force_n": 3000}), 209, 24),
    "paper": lambda: (gen3(LAP, {"solver.scheme": "paper", "solver.steps_per_lap": 300}), 209, 24),
}
JUMPS = [
    pytest.mark.slow,
    pytest.mark.xfail(strict=True, reason="Re-solves land on slightly different local optima."),
]
MARKS = dict.fromkeys(("vsoc-r", "student", "real car"), pytest.mark.slow)
MARKS |= dict.fromkeys(("brakes", "paper"), JUMPS)


def time_with(case, design, key, value):
    if key in ("pack.series", "pack.parallel"):
        design = replace(design, **{key.removeprefix("pack."): value})
    else:
        change = {key: value}
        if key == "cell.ocv.shift_v":
            change = {"cell.ocv.voltage_v": [v + value for v in case.cell.ocv.voltage_v]}
        case = load_case(case, change)
        design = replace(design, cell=case.cell, packaging=case.pack.packaging)
    return RaceSolver(case).solve(design).race_time_s


@pytest.mark.parametrize("name", [pytest.param(n, marks=MARKS.get(n, ())) for n in CASES])
def test_every_sensitivity_matches_central_differences(name):
    case, series, parallel = CASES[name]()
    design = case.design(series=series, parallel=parallel)
    result = solve_race(case, series=series, parallel=parallel, sensitivities=True)
    found = result.sensitivities
    spare = result.final_soc - (case.race.end_soc or 0)
    # The floor is in seconds for a figure's whole size: the documented one if energy is left over.
    step, floor = (1e-4, 1e-4 * result.race_time_s) if spare > 0.01 else (1e-3, 2e-4)
    figures, expected, sized = figures_of(case, design), {}, {}
    assert found.keys() == figures.keys()
    for key, value in figures.items():
        size = value or 1.0
        # A resistance of zero cannot be lowered, and equal limits share their derivative.
        low = value if key.endswith("resistance_mohm") and not value else value - step * size
        high = value + step * size
        change = time_with(case, design, key, high) - time_with(case, design, key, low)
        expected[key], sized[key] = change / (high - low) * size, found[key] * size
    assert sized == pytest.approx(expected, rel=0.01, abs=floor)


def test_prices_are_the_sensitivities_of_their_limits_in_an_engineers_units():
    result = solve_race(gen3(LAP), parallel=24, sensitivities=True)
    prices = {(price.limit, price.unit): price.seconds for price in result.limit_prices}
    slopes, table = result.sensitivities, worth_table(result)
    assert prices == pytest.approx(
        {
            ("stored energy", "kWh"): -slopes["race.start_soc"] / result.design.energy_kwh,
            ("power", "kW"): -slopes["vehicle.max_power_kw"],
            ("charge current", "A"): -slopes["cell.max_charge_a"] / 24,
        },
        rel=1e-3,
    )
    assert ("vehicle.mass_kg", "10 kg", 10 * slopes["vehicle.mass_kg"]) in table
    assert abs(table[0].seconds) == max(abs(worth.seconds) for worth in table)


def test_the_convex_form_says_that_it_has_no_sensitivities():
    with pytest.raises(InputError, match="nonconvex"):
        solve_race(gen3(LAP, {"solver.formulation": "convex"}), parallel=24, sensitivities=True)
