"""Points, against the published results of Formula SAE Electric 2025."""

import csv
from pathlib import Path

import pytest

from jaxrace import InputError, load_case
from jaxrace.scoring import Finisher, counted_kwh, efficiency_points, fsae_field, time_points

FSG = {"scoring": {"preset": "fsg", "best_efficiency_factor": 9_623_270}}
BEST = {"endurance": 1369.936, "autocross": 45.734, "acceleration": 3.821, "skidpad": 4.933}


def event(name, *overrides):
    case = load_case("fsae", {key: value for each in overrides for key, value in each.items()})
    race = next(race for race in case.races if race.event == name)
    return case.scoring, race.model_copy(update={"best_time_s": BEST[name]})


@pytest.mark.parametrize(
    ("name", "time", "points", "digits"),
    [
        ("acceleration", 4.047, 83.96, 2),
        ("skidpad", 5.218, 53.9, 1),
        ("autocross", 48.624, 102.31, 2),
        ("endurance", 1614.61, 152.9, 1),
    ],
)
def test_the_published_scores_come_out_to_their_digits(name, time, points, digits):
    # The published times are rounded to a millisecond themselves.
    scoring, race = event(name)
    near = [
        time_points(
            scoring, race.model_copy(update={"best_time_s": BEST[name] - half}), time + half
        )
        for half in (5e-4, -5e-4)
    ]
    exact = round(time_points(scoring, race, time), digits)
    # From its rounded times, the acceleration alone comes out at 84.00.
    assert exact == points or name == "acceleration"
    assert round(near[0], digits) <= points <= round(near[1], digits)


def test_the_published_efficiency_score_comes_out():
    assert round(efficiency_points(*event("endurance"), 22 * 64.396, 5.421), 1) == 48.7


def test_a_car_past_the_time_limit_sets_no_extreme_of_the_field():
    with (Path(__file__).parents[1] / "data" / "fsae_2025_efficiency.csv").open() as file:
        _, *rows = csv.reader(file)
    field = fsae_field(Finisher(float(lap), int(laps), float(kwh)) for _, lap, laps, kwh in rows)
    assert field.best_time_s == pytest.approx(1369.936, abs=0.011)
    assert round(field.least_energy_kwh / 22 * 0.65, 4) == pytest.approx(0.0967, abs=1.1e-4)
    assert round(field.best_efficiency_factor, 3) == 0.848


@pytest.mark.parametrize(("preset", "least", "most"), [({}, 25, 275), (FSG, 25, 250)])
def test_a_time_has_a_floor_and_a_cap(preset, least, most):
    scores = [time_points(*event("endurance", preset), time) for time in (1200, 1369.936, 2100)]
    assert scores == pytest.approx([most, most, least])


def test_fsae_cuts_efficiency_off_at_its_limits_on_time_and_on_carbon():
    scoring, race = event("endurance")
    most = 20.02 * 0.22 / 0.65
    assert efficiency_points(scoring, race, 1400, 0.999 * most) > 20
    assert efficiency_points(scoring, race, 1400, 1.001 * most) == 0
    assert efficiency_points(scoring, race, 1.449 * 1369.936, 2.0) > 50
    assert efficiency_points(scoring, race, 1.451 * 1369.936, 2.0) == 0


def test_a_car_that_beats_the_field_moves_it():
    scoring, race = event("endurance")
    assert efficiency_points(scoring, race, 1400, 3.0) == 100
    # The best car's factor, 0.848, falls by 1300/1369.936, and ours is 3.273/5.
    moved = 100 * (3.273 / 5 - 0.3331) / (0.848 * 1300 / 1369.936 - 0.3331)
    assert efficiency_points(scoring, race, 1300, 5.0) == pytest.approx(moved, abs=0.02)


def test_fsg_has_its_own_formulas_and_counts_regeneration_at_nine_tenths():
    scoring, race = event("endurance", FSG)
    assert counted_kwh(scoring, 6.0, 1.0) == pytest.approx(5.1)
    assert time_points(scoring, race, 1.25 * 1369.936) == pytest.approx(25 + 225 / 4)
    assert efficiency_points(scoring, race, 1500, 1.5 * 9_623_270 / 1500**2) == pytest.approx(
        75 / 4
    )
    assert efficiency_points(scoring, race, 1500, 9.0) == 0


def test_every_constant_can_be_overridden():
    scoring, race = event("skidpad", {"scoring.skidpad.max_points": 50})
    assert (time_points(scoring, race, 4.0), scoring.skidpad.exponent) == (50, 2)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"race.2.best_time_s": None}, "the acceleration has no best_time_s"),
        ({"race.1.event": None}, "needs an event"),
        ({"race.1.event": "endurance"}, "two races are the endurance"),
        ({"race.laps": 5}, "stop after lap 11, and the race ends with lap 5"),
        ({"race.1.weight": 2}, "has a weight"),
        ({"scoring.least_energy_kwh": None}, "needs the field's least_energy_kwh"),
        ({"scoring.preset": "fsg"}, 'gives least_energy_kwh, which "fsg" does not use'),
        ({"scoring.preset": "fsuk"}, 'needs preset = "fsae" or "fsg"'),
        ({"scoring.best_efficiency_factor": 9e6}, "a share, up to 1"),
    ],
)
def test_a_competition_that_cannot_be_scored_says_why(overrides, message):
    with pytest.raises(InputError, match=message):
        load_case("fsae", overrides)


def test_a_key_for_the_whole_case_reaches_the_events_that_it_can_mean():
    case = load_case("fsae", {"race.laps": 12, "race.track": "monaco", "race.start_soc": 0.5})
    found = [(race.laps, race.track.name, race.start_soc) for race in case.races]
    assert found == [
        (12, "monaco", 0.5),
        (1, "monaco", 1),
        (1, "acceleration", 1),
        (2, "skidpad", 1),
    ]
    assert load_case(case).to_dict() == case.to_dict()
