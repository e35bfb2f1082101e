"""What the judges of an accumulator ask for, why this pack, and where the car works."""

import math
from dataclasses import replace

import numpy as np
import pytest

from inner import solve_race
from jaxrace import Track, load_case
from jaxrace.report import accumulator, why, words
from jaxrace.report.plots.operating import plot_operating
from jaxrace.report.worth import worth_table
from jaxrace.results.accumulator import accumulator_of
from outer import size_pack
from tests.cases import circle, gen3
from tests.outer.made_up import install
from tests.report.competitions import scored_race, scored_study
from tests.report.examples import GEN3, pack, study


def test_currents_are_those_of_a_profile_worked_by_hand():
    """Eight times 25 s at 90 A and 25 s at -18 A, with 30 s at -150 A in the middle."""
    race = scored_race()
    duty = accumulator_of([race])
    assert (duty.peak_current_a, duty.peak_charge_current_a) == (90, 150)
    heating = 8 * 25 * (90**2 + 18**2) + 30 * 150**2
    assert duty.rms_current_a == pytest.approx(math.sqrt(heating / 430))
    worst_minute = math.sqrt((30 * 150**2 + 25 * 90**2 + 5 * 18**2) / 60)
    assert [each.current_a for each in duty.fuse] == pytest.approx([150, 150, worst_minute])
    assert duty.energy_kwh == pytest.approx(8 * 0.25 - 7 * 0.05)
    peak = accumulator.current_rows(duty, race.design)[0]
    assert peak == ("Peak", "90", "30.0", "6.7", "45 A, 10.0C: 67% used")


def test_peaks_are_over_all_events_and_the_rms_over_the_longest():
    endurance = scored_study().main_race
    profile = endurance.profile
    sprint = replace(profile, time_s=profile.time_s / 100, current_a=3 * profile.current_a.clip(0))
    duty = accumulator_of([replace(endurance, profile=sprint), endurance])
    assert (duty.peak_current_a, duty.rms_current_a) == (
        270,
        accumulator_of([endurance]).rms_current_a,
    )


def test_the_heat_is_that_of_the_cells_resistance(race):
    duty, ohms = race.accumulator, 0.013 * 209 / 24
    assert duty.peak_heat_w == pytest.approx(ohms * duty.peak_current_a**2, rel=1e-6)
    assert duty.mean_heat_w == pytest.approx(ohms * duty.rms_current_a**2, rel=1e-6)
    assert duty.lowest_voltage_v == pytest.approx(209 * 3.6 - ohms * duty.peak_current_a)
    assert race.to_dict()["accumulator"]["fuse"][2]["seconds"] == 60


def test_every_rule_has_its_value_and_margin(race):
    rules = {"preset": "fsg", "max_voltage_v": 900, "max_power_kw": 350, "max_pack_mass_kg": 250}
    case = load_case(race.case, {"rules": rules})
    rows = {
        name: rest for name, *rest in accumulator.rule_rows(race.accumulator, case, race.design)
    }
    assert len(rows) == 9
    assert rows["Voltage when full"] == ["900 V", "877.8 V", "2.5%"]
    assert rows["Power"][2] == "at the limit"
    assert rows["Pack mass"] == ["250 kg", "292.2 kg", "BROKEN by 16.9%"]
    assert rows["Cell temperature"][1] == "not modelled"
    # Five rows of 24 cells hold 5.44 MJ, and six would pass 6.
    assert accumulator.segment_rows(case, race.design) == [
        ("41", "5s24p", "21.0", "5.44", "7.0"),
        ("1", "4s24p", "16.8", "4.35", "5.6"),
    ]


def test_a_study_says_what_the_next_packs_lose_and_what_stops_a_larger_one(monkeypatch):
    install(monkeypatch, lambda f: 2000 + (f["pack.parallel"] - 22.2) ** 2)
    fewer, more, ties = why.reasons(size_pack(gen3()))
    assert fewer == "One fewer in parallel, 209s21p, loses about 1.40 s: it is 12.2 kg lighter."
    assert more.startswith("One more in parallel, 209s23p, loses about 0.60 s: its extra 12.2 kg")
    assert ties.startswith("209s22p to 209s23p score the same, within 0.05%.")
    for changes, obstacle in (
        ({"rules.max_pack_mass_kg": 250}, "is not legal: it weighs 255.7 kg"),
        ({"pack.parallel.max": 20}, "lies outside the range of [pack] parallel"),
    ):
        assert f"209s21p, {obstacle}" in why.reasons(size_pack(gen3(changes)))[1]


def test_a_smaller_pack_is_said_to_lose_by_the_limit_that_tightens(gen3):
    assert "its limit on stored energy costs more" in why.reasons(gen3)[0]


def test_the_runners_up_are_shown_though_none_is_nearly_as_good(race):
    result = study(
        race, pack(24, 100.0), pack(22, 109.0), pack(23, 104.0), pack(9, 130, cell="p42a")
    )
    assert [(row[1], row[-2]) for row in why.runners_up(result)][:2] == [
        ("209s23p", "4.00"),
        ("209s22p", "9.00"),
    ]
    assert [row[:2] for row in why.best_of_each(result)] == [
        ("vtc6", "209s24p"),
        ("p42a", "209s9p"),
    ]


def test_a_cell_that_loses_is_listed_by_about_its_best_pack(monkeypatch):
    def time(f):
        size = math.log(f["pack.series"] * f["pack.parallel"] * f["cell.mass_g"] / 40_000)
        return (
            1000
            + f["cell.resistance_mohm"] * 4
            + 150 * size**2
            + 60 * math.log(f["pack.series"] / 127) ** 2
        )

    install(monkeypatch, time)
    behind = {row[0]: float(row[-2]) for row in why.best_of_each(size_pack(load_case("student")))}
    assert behind == pytest.approx({"vtc6": 0, "40t": 4, "p42a": 12}, rel=0.3)


def test_limits_are_ranked_by_what_a_percent_is_worth(race):
    first = next(price for price in race.limit_prices if price.limit == "power")
    eased = solve_race(load_case(race.case, {"vehicle.max_power_kw": 353.5}), parallel=24)
    assert first.per_percent == pytest.approx(race.race_time_s - eased.race_time_s, rel=0.05)
    worths = [price.per_percent for price in race.limit_prices]
    assert worths == sorted(worths, reverse=True)
    assert "and 3 more" in words.limits_in_words(replace(race, limit_prices=(first,) * 6))


def test_no_slope_by_a_count_reads_as_advice(race):
    assert race.sensitivities["pack.parallel"]
    assert not [row for row in worth_table(race) if row.key in ("pack.series", "pack.parallel")]


@pytest.mark.parametrize(
    ("name", "place"),
    [("lap", "the 0.314 km track"), ("Track_02", "the 0.314 km track"), ("Spa", "Spa")],
)
def test_a_track_is_not_called_after_a_file_that_names_none(race, name, place):
    track = Track.from_curvature(name, np.linspace(0, 100 * np.pi, 50), 0.02)
    named = replace(race, case=load_case(race.case, {"race.track": track}))
    assert words.race_in_words(named) == f"3 laps of {place}"


def test_the_dots_lie_on_the_grip_limit_and_on_the_motors_gearing():
    keys = {"race.track": circle(30), "race.start_speed_mps": 0, "race.start_soc": 1}
    keys |= {"vehicle.downforce_kg_per_m": 0, "motor.rear": {"preset": "emrax228", "gear_ratio": 4}}
    race = solve_race(load_case("gen3", GEN3 | keys), parallel=24)
    grip, motor, _ = plot_operating(race).axes
    across, along = np.array(grip.collections[0].get_offsets()).T
    mu = race.case.vehicle.mu_y
    assert np.hypot(across, along).max() < 1.01 * mu
    assert np.median(across) == pytest.approx(-mu, rel=0.01)
    rpm = math.sqrt(mu * 9.81 * 30) * 4 / race.case.vehicle.wheel_radius_m * 30 / math.pi
    assert np.median(motor.collections[-1].get_offsets().data[:, 0]) == pytest.approx(rpm, rel=0.01)
