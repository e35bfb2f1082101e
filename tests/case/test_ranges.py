"""`[search.vary]`, `[uncertain]` and lists of motors as users write them, and a pack's size."""

import pytest

from inner import solve_race
from jaxrace import InfeasibleError, InputError, load_case
from jaxrace.case.keys import with_figures
from jaxrace.case.load import builtin_cases
from jaxrace.case.variation import varied
from jaxrace.report.case_text import case_toml
from jaxrace.system import system_of
from outer import size_pack
from outer.solves import workers
from outer.space import Space
from tests.cases import SHORT, gen3

RANGE = {"min": 1, "max": 2}
QUOTED = """
[search.vary]
"vehicle.cla_m2" = { min = 2.0, max = 4.5, costs = { "vehicle.cda_m2" = 0.35 } }
[uncertain]
"cell.rc.0.resistance_mohm" = { sd_percent = 4 }
"""


def written(tmp_path, text):
    (path := tmp_path / "car.toml").write_text(builtin_cases()["fsae"].read_text() + text)
    return path


@pytest.mark.parametrize("text", [QUOTED.replace('"', ""), QUOTED.replace("vehicle", "Vehicle")])
def test_keys_need_no_quotes_and_no_lower_case(tmp_path, text):
    plain = load_case(written(tmp_path, QUOTED))
    assert plain.search.vary["vehicle.cla_m2"].costs == {"vehicle.cda_m2": 0.35}
    assert load_case(written(tmp_path, text)).to_dict() == plain.to_dict()


def test_a_case_with_ranges_and_motors_is_written_back_whole(tmp_path):
    case = load_case(written(tmp_path, QUOTED), {"motor.rear.preset": ["emrax228", "amk-dd5"]})
    (tmp_path / "again.toml").write_text(case_toml(case))
    assert (
        load_case(tmp_path / "again.toml").to_dict() == case.to_dict() == load_case(case).to_dict()
    )
    assert [motor.gear_ratio for motor in case.motor_lists["rear"]] == [3.6, 3.6]


def test_set_reaches_into_a_range_and_removes_one(tmp_path):
    changes = {"search.vary.vehicle.cla_m2.max": 6, "uncertain.cell.rc.0.resistance_mohm": None}
    changes |= {'search.vary."vehicle.cla_m2".costs.vehicle.mass_kg': 3}
    case = load_case(written(tmp_path, QUOTED), changes | {"uncertain.vehicle.mu_y": RANGE})
    wing = case.search.vary["vehicle.cla_m2"]
    assert (wing.min, wing.max, len(wing.costs), list(case.uncertain)) == (
        2,
        6,
        2,
        ["vehicle.mu_y"],
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"search.vary": {"vehicle.cla": RANGE}}, 'no key "vehicle.cla". Did you mean "cla_m2"'),
        ({"search.vary": {"vehicel.mu_x": RANGE}}, 'Did you mean "vehicle"'),
        ({"search.vary": {"motor.front.gear_ratio": RANGE}}, r"needs \[motor.front\]"),
        ({"search.vary": {"pack.parallel": RANGE}}, "not a continuous figure"),
        ({"search.vary": {"race.laps": RANGE}}, "not a continuous figure"),
        ({"search.vary": {"solver.step_m": RANGE}}, "no figure of the car"),
        ({"search.vary": {"vehicle.mu_x": {"min": 2, "max": 2}}}, "an empty range"),
        ({"search.vary": {"vehicle.mu_x": {"low": 1, "high": 2}}}, 'has no key "low"'),
        ({"search.vary": {"vehicle.mu_x": [1, 2]}}, "must be a table such as"),
        ({"search.vary": {"vehicle.mu_x": RANGE | {"costs": {"vehicle.mas": 1}}}}, "the costs of"),
        ({"search.vary": {"vehicle.mu_x": RANGE | {"costs": {"vehicle.mu_x": 1}}}}, "a cost too"),
        ({"search.vary": {"vehicle.efficiency": RANGE}}, "reaches 2, which is impossible"),
        (
            {"search.vary": {"vehicle.mu_x": RANGE | {"costs": {"vehicle.cda_m2": 9}}}},
            "reaches 1, which is impossible.*cda_m2",
        ),
        ({"uncertain": {"vehicle.efficiency": {"sd_percent": 1}}}, "1.009 at 3 standard dev"),
        ({"uncertain": {"vehicle.mu_x": {"sd": 1, "min": 1}}}, "needs sd or sd_percent"),
        ({"uncertain": {"vehicle.top_speed_mps": {"sd": 1}}}, "own figure. Give it one"),
        ({"uncertain": {"pack.fixed_mass_kg": {"sd_percent": 1}}}, "is 0, so give sd"),
        ({"uncertain": {"cell.rc.1.capacitance_f": {"sd": 1}}}, "cell vtc6.*which has 1"),
        ({"uncertain": {"race.best_time_s": {"sd": 1}}}, '"race.endurance.best_time_s"'),
        ({"uncertain": {"race.sprint.best_time_s": {"sd": 1}}}, "reaches no race"),
        (
            {"uncertain": {"vehicle.mu_x": RANGE}, "search.vary": {"vehicle.mu_x": RANGE}},
            "Keep one",
        ),
        (
            {
                "uncertain": {
                    "race.start_soc": {"min": 0.5, "max": 1},
                    "race.endurance.end_soc": {"min": 0, "max": 0.6},
                }
            },
            "together reach.*must be below start_soc",
        ),
        ({"motor.rear.preset": []}, "an empty list"),
        ({"motor.rear.preset": ["emrax228", "emrax228"]}, "two motors called"),
        ({"rules.max_pack_price": 3000, "cell.price": None}, 'cell "vtc6" has no price'),
    ],
)
def test_a_range_that_cannot_be_raced_is_refused_before_any_solve(monkeypatch, changes, words):
    monkeypatch.setattr(workers, "run", lambda job: pytest.fail("It was solved."))
    with pytest.raises(InputError, match=words):
        size_pack(load_case("fsae", changes))


def test_a_range_in_the_wrong_unit_is_doubted():
    (doubt,) = Space(
        gen3({"search.vary": {"vehicle.max_regen_kw": {"min": 200, "max": 4e5}}})
    ).doubts
    assert "If it is in watts, write 400" in doubt


def test_costs_count_from_the_cases_own_figure_however_it_is_given():
    wing = {"min": 0, "max": 9, "costs": {"vehicle.cda_m2": 0.5, "vehicle.auxiliary_power_w": 10}}
    case = gen3({"vehicle.downforce_kg_per_m": 1.225, "vehicle.drag_kg_per_m": 0.6125})
    case = load_case(case, {"search.vary": {"vehicle.cla_m2": wing}})
    vehicle = with_figures(case, varied(case, {"vehicle.cla_m2": 5.0})).vehicle
    assert (vehicle.cda_m2, vehicle.auxiliary_power_w) == pytest.approx((1 + 1.5, 30))
    assert (vehicle.cla_m2, vehicle.drag_kg_per_m, vehicle.downforce_kg_per_m) == (5, None, None)


def test_a_key_of_the_race_reaches_the_events_that_set_would():
    case = with_figures(load_case("fsae"), {"race.start_soc": 0.9, "race.skidpad.best_time_s": 5})
    assert [race.start_soc for race in case.races] == [0.9, 1, 1, 1]
    assert [race.best_time_s for race in case.races] == [1230, 54, 3.821, 5]


def test_one_race_needs_its_motor_named():
    case = load_case("fsae", {"motor.rear.preset": ["emrax228", "amk-dd5"]})
    with pytest.raises(InputError, match=r"several motors.*emrax228, amk-dd5"):
        solve_race(case, cell="vtc6", series=140, parallel=5)
    with pytest.raises(InputError, match='Did you mean "amk-dd5"'):
        case.with_motors("amk")
    assert case.with_motors("AMK-DD5").motors["rear"].max_torque_nm == 21


def test_a_packs_mass_has_a_fixed_part_and_one_for_each_segment():
    case = load_case("student", {"pack.fixed_mass_kg": 6, "pack.segment_mass_kg": 0.8})
    five, six = (case.design(cell="vtc6", series=series, parallel=4) for series in (140, 141))
    assert five.mass_kg == pytest.approx(560 * 0.0466 / 0.75 + 6 + 5 * 0.8)
    assert six.mass_kg == pytest.approx(564 * 0.0466 / 0.75 + 6 + 6 * 0.8)
    # 28 rows weigh 6.96 kg, which fits 7.5 kg only without the segment's own mass.
    tight = load_case(case, {"rules.segment_max_mass_kg": 7.5})
    assert tight.design(cell="vtc6", series=140, parallel=4).segments(tight.rules) == 6


@pytest.mark.long
def test_those_masses_race_as_mass_does():
    masses = {
        "pack.fixed_mass_kg": 12,
        "pack.segment_mass_kg": 2,
        "rules.segment_max_voltage_v": 100,
    }
    race = solve_race(gen3(SHORT, masses), parallel=24, sensitivities=True)
    heavier = gen3(SHORT, {"vehicle.mass_kg": race.case.vehicle.mass_kg + 12 + 10 * 2})
    assert race.race_time_s == pytest.approx(solve_race(heavier, parallel=24).race_time_s, rel=1e-6)
    per_kg = race.sensitivities["vehicle.mass_kg"]
    assert race.sensitivities["pack.segment_mass_kg"] == pytest.approx(10 * per_kg, rel=1e-5)


def test_a_solver_that_was_kept_for_another_study_still_races_those_masses():
    design = gen3({"pack.fixed_mass_kg": 12}).design(parallel=24)
    assert system_of(gen3(), design).car.mass == pytest.approx(
        gen3().vehicle.mass_kg + design.mass_kg
    )


def test_a_pack_may_be_limited_in_volume_and_price():
    def largest(changes):
        return Space(gen3({"cell.price": 5}, changes)).designs[-1].parallel

    assert largest({"rules.max_pack_price": 209 * 5 * 17.5}) == 17
    assert largest({"rules.max_pack_volume_l": 140, "pack.volume_share": 0.5}) == 20
    assert "bare cells" in " ".join(gen3({"rules.max_pack_volume_l": 140}).warnings)
    with pytest.raises(InfeasibleError, match=r"takes 34.5 L, above max_pack_volume_l \(20\)"):
        largest({"rules.max_pack_volume_l": 20})
