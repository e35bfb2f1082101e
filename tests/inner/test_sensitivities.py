from dataclasses import replace

import pytest

from inner import solve_race
from inner.bridge.ipopt import WARM_OPTIONS, run_ipopt
from inner.bridge.problem import Convergence
from inner.bridge.program import Program
from inner.solver import RaceSolver
from jaxrace import InputError, load_case
from jaxrace.figures import figures_of
from jaxrace.model.parts import Model
from jaxrace.report.worth import worth_table
from jaxrace.system import build_system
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
    # With 4.2% the charge only just runs out, and there the time has a corner.
    "brakes": lambda: (
        gen3(LAP, {"vehicle.max_brake_force_n": 3000, "race.start_soc": 0.038}),
        209,
        24,
    ),
    "paper": lambda: (gen3(LAP, {"solver.scheme": "paper", "solver.steps_per_lap": 300}), 209, 24),
}
JUMPS = [
    pytest.mark.slow,
    pytest.mark.xfail(
        strict=True, reason="Cold solves stop up to 1e-4 s apart: see the next test."
    ),
]
MARKS = dict.fromkeys(("vsoc-r", "student", "real car", "brakes"), pytest.mark.slow)
MARKS |= {"paper": JUMPS}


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


@pytest.mark.slow
def test_the_papers_sensitivities_match_re_solves_from_one_exact_optimum():
    """Its smoothed efficiency is not convex. A cold solve can stop on a shoulder 4e-5 s above the
    optimum, where a braking step regenerates 12 A and not 73.
    """
    case, series, parallel = CASES["paper"]()
    solver, design = RaceSolver(case), case.design(series=series, parallel=parallel)
    found, figures = solver.solve(design, with_sensitivities=True), figures_of(case, design)
    scheme, program, point = solver.run(solver.system(design), solver.mesh, "").optimum
    near = dict.fromkeys(WARM_OPTIONS.keys() - {"warm_start_init_point"}, 1e-10)

    def solved(key, value):
        system = build_system(case, design, figures | {key: value})
        own = {"start": scheme.start(Model(system)), "bounds": scheme.bounds(system)}
        tight = Convergence(1e-8, 1e-8, 1e-8)
        moved = Program(replace(program.problem, parameters=system, tolerance=tight, **own))
        outcome = run_ipopt(moved, point, near | {"mu_strategy": "monotone", "mu_init": 1e-9})
        assert outcome.status == "optimal"
        return scheme.trajectory_of(system, solver.mesh, outcome.point).race_time, outcome.point

    point = solved("vehicle.mass_kg", case.vehicle.mass_kg)[1]
    for key, value in ((key, value) for key, value in figures.items() if value):
        change = (solved(key, value * (1 + 1e-4))[0] - solved(key, value * (1 - 1e-4))[0]) / 2e-4
        assert found.sensitivities[key] * value == pytest.approx(change, rel=0.01, abs=2e-4), key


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
