"""The built-in Gen3 car as it races."""

import pytest

from inner import solve_race
from jaxrace import load_case


def test_it_loads_with_nothing_to_warn_of():
    case = load_case("formula-e")
    assert case.warnings_for(case.design(parallel=20)) == ()


@pytest.mark.long
def test_it_takes_its_whole_pit_boost_and_attacks_at_350_kw():
    short = {
        "race.laps": 2,
        "race.start_soc": 0.45,
        "race.stops": [{"after_lap": 1, "duration_s": 34, "charge_kwh": 3.85}],
        "race.boosts": [{"laps": [2], "max_power_kw": 350}],
        "solver.steps_per_lap": 200,
    }
    race = solve_race(load_case("formula-e", short), parallel=20)
    assert race.check.energy_kwh.charger == pytest.approx(-3.85, rel=0.01)
    peaks = [race.profile.power_kw[race.profile.lap == lap].max() for lap in (1, 2)]
    assert peaks == pytest.approx([300, 350], rel=1e-3)
