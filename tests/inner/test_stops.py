"""Stops, pit boosts, laps with more power, the lowest speed for regeneration, and a pace."""

import math
from dataclasses import replace

import numpy as np
import pytest

from inner import solve_race
from inner.solver import RaceSolver
from jaxrace import InputError, load_case
from jaxrace.model.parts import pack
from tests.cases import SMALL_CAR, axles, gen3

CAR = SMALL_CAR | {"race.laps": 4, "solver.steps_per_lap": 300, "pack.parallel": 4}
WARM = {
    "pack.model": "auto",
    "thermal": {"cooling_w_per_k": 0.3, "start_c": 20, "coolant_c": 15},
    "cell.activation_kj_per_mol": 20,
}
CHANGE = {"after_lap": 2, "duration_s": 40, "timed": False}


def stopping(*overrides, **stop):
    return gen3(CAR, {"race.stops": [CHANGE | stop]}, *overrides)


def stop_node(race):
    return int(np.flatnonzero(np.diff(race.profile.s_m) == 0)[0])


@pytest.mark.long
def test_a_race_with_a_stop_is_its_two_halves_chained_by_hand(monkeypatch):
    whole = solve_race(stopping(WARM, {"thermal.max_c": 200}))
    assert whole.check.holds
    # A race that stops just before a last lap is, up to the stop, the first half.
    first = RaceSolver(stopping(WARM, {"race.laps": 3}))
    design = first.case.design()
    found = first.run(first.system(design), first.mesh, "").trajectory
    node = first.mesh.at_rest[0]
    soc, pair, warmth = (found.states[name][node] for name in ("soc", "rc0", "temperature"))
    cell = design.cell
    factor = math.exp(20e3 / 8.314 * (1 / (warmth + 273.15) - 1 / 298.15))
    pair_s = factor * cell.rc[0].resistance_mohm / 1000 * cell.rc[0].capacitance_f
    cooled = 15 + (warmth - 15) * math.exp(-40 * 0.3 / cell.mass_g)
    relaxed = pair * math.exp(-40 / pair_s)
    # What the pair gives up warms the cell, and on average 88% of that is still there.
    cooled += cell.rc[0].capacitance_f / 2 * (pair**2 - relaxed**2) / 132**2 / cell.mass_g * 0.88

    plain = pack._pair
    monkeypatch.setattr(pack, "_pair", lambda *given: replace(plain(*given), start=relaxed))
    start = {"race.laps": 2, "race.start_soc": float(soc), "thermal.start_c": float(cooled)}
    second = solve_race(gen3(CAR, WARM, start))
    chained = found.lap_times[:2].sum() + second.race_time_s
    assert whole.race_time_s == pytest.approx(chained, rel=5e-4)
    assert whole.final_soc == pytest.approx(second.final_soc, abs=1e-3)
    at = stop_node(whole)
    assert whole.profile.speed_mps[at : at + 2].tolist() == [0, 0]
    fall = whole.profile.temperature_c[at] - whole.profile.temperature_c[at + 1]
    assert fall == pytest.approx(warmth - cooled, abs=0.02)
    assert warmth - cooled > 2


def test_a_timed_stop_adds_its_time_and_nothing_else():
    free, timed = (solve_race(stopping(timed=timed)) for timed in (False, True))
    assert timed.race_time_s - free.race_time_s == pytest.approx(40, abs=1e-3)
    assert sum(timed.lap_times_s) == pytest.approx(timed.race_time_s)
    assert free.race_time_s - solve_race(gen3(CAR)).race_time_s > 1


@pytest.mark.parametrize(("asked", "given"), [(0.05, 0.05), (1.0, None)])
@pytest.mark.long
def test_a_pit_boost_adds_charge_within_the_cells_limits(asked, given):
    starved = {"race.start_soc": 0.1}
    race = solve_race(stopping(starved, charge_kwh=asked))
    at = stop_node(race)
    assert race.check.holds
    assert race.race_time_s < solve_race(stopping(starved)).race_time_s - 0.5
    if given is None:
        assert race.profile.current_a[at] == pytest.approx(-4 * 6, rel=1e-4)
        assert "takes only" in " ".join(race.warnings)
    else:
        assert -race.check.energy_kwh.charger == pytest.approx(given, rel=1e-3)


@pytest.mark.long
def test_a_boost_raises_the_power_on_its_laps_alone():
    boosts = [{"laps": [2, 3], "max_power_kw": 45}]
    case = gen3(CAR, {"vehicle.max_power_kw": 30, "race.boosts": boosts})
    race = solve_race(case, sensitivities=True)
    peaks = [race.profile.power_kw[race.profile.lap == lap].max() for lap in (1, 2, 3, 4)]
    assert peaks == pytest.approx([30, 45, 45, 30], rel=1e-4)
    assert race.check.holds
    more = solve_race(load_case(case, {"race.boosts.0.max_power_kw": 45.2}))
    slope = (more.race_time_s - race.race_time_s) / 0.2
    assert race.sensitivities["race.boosts.0.max_power_kw"] == pytest.approx(slope, rel=0.03)


@pytest.mark.long
def test_nothing_is_regenerated_below_the_lowest_speed():
    starved = {"race.start_soc": 0.1}
    free = solve_race(gen3(CAR, starved))
    race = solve_race(gen3(CAR, starved, {"vehicle.min_regen_speed_mps": 14}))
    assert race.check.holds

    def back_when_slow(each):
        speed = each.profile.speed_mps
        return each.profile.power_kw[:-1][(speed[1:] + speed[:-1]) / 2 < 14].min()

    assert back_when_slow(race) > -0.01 > -5 > back_when_slow(free)
    assert race.recovered_kwh > 0.1 * free.recovered_kwh


@pytest.mark.parametrize(
    "plan",
    [
        {"race.stops": [CHANGE | {"after_lap": 6}]},
        {"race.stops": [{"after_lap": 4, "duration_s": 30, "charge_kwh": 0.08}]},
        {"race.boosts": [{"laps": [6, 7], "max_power_kw": 110}], "race.stops": [CHANGE]},
    ],
)
@pytest.mark.long
def test_representative_laps_hold_across_stops_and_boosts(plan):
    long = {"race.laps": 12, "race.start_soc": 0.45, "solver.steps_per_lap": 150}
    solver = RaceSolver(gen3(CAR, WARM, long, plan))
    estimate, full = solver.estimate(solver.case.design()), solver.solve(solver.case.design())
    assert estimate.kind == "representative"
    assert estimate.steps < 0.8 * full.steps
    assert estimate.race_time_s == pytest.approx(full.race_time_s, rel=1.5e-3)


@pytest.mark.parametrize("name", ["rear_drive", "hub_motors"])
@pytest.mark.long
def test_a_real_car_stops_too(name):
    race = solve_race(axles(name, {"race.stops": [CHANGE | {"after_lap": 1}]}))
    assert race.check.holds
    assert race.profile.speed_mps[stop_node(race)] == 0


def test_a_price_on_energy_gives_the_race_that_a_cap_on_it_does():
    paced = solve_race(gen3(CAR, {"race.seconds_per_kwh": 20}))
    net = paced.used_kwh - paced.recovered_kwh
    # A cap holds at every point, and a price only at the finish.
    peak = np.cumsum(paced.profile.power_kw[:-1] * np.diff(paced.profile.time_s)).max() / 3600
    capped = solve_race(gen3(CAR, {"rules.max_energy_kwh": float(peak)}))
    assert capped.race_time_s + 20 * (capped.used_kwh - capped.recovered_kwh) == pytest.approx(
        paced.race_time_s + 20 * net, rel=2e-4
    )
    (price,) = (each for each in capped.limit_prices if each.limit == "usable energy")
    assert price.seconds == pytest.approx(20, rel=0.05)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"race.stops": [CHANGE | {"after_lap": 4}]}, "stop after lap 4, and the race ends"),
        ({"race.stops": [CHANGE, CHANGE]}, "two stops after lap 2"),
        ({"race.boosts": [{"laps": [9], "max_power_kw": 90}]}, "boost on lap 9"),
        ({"race.boosts": [{"laps": [1], "max_power_kw": 70}]}, "must be above"),
        ({"race.stops": [CHANGE | {"charge_kwh": 1}], "cell.max_charge_a": 0}, "max_charge_a"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(plan, message):
    with pytest.raises(InputError, match=message):
        gen3(CAR, plan)


@pytest.mark.parametrize("solver", [{"solver.formulation": "convex"}, {"solver.scheme": "paper"}])
def test_the_narrower_schemes_refuse_a_stop_by_name(solver):
    with pytest.raises(InputError, match=r"race\.stops\.0"):
        solve_race(stopping(solver, {"race.start_speed_mps": 5}))


@pytest.mark.parametrize("stop", [{}, {"timed": True, "charge_kwh": 0.3}])
@pytest.mark.long
def test_a_stops_duration_has_its_sensitivity(stop):
    def race(seconds):
        return solve_race(stopping(WARM, duration_s=seconds, **stop), sensitivities=True)

    # The solver's tolerance leaves 3e-5 s in a race time, which a shorter span would magnify.
    slope = (race(43).race_time_s - race(37).race_time_s) / 6
    found = race(40.0).sensitivities["race.stops.0.duration_s"]
    assert abs(slope) > 2e-4
    assert found == pytest.approx(slope, rel=0.02)
