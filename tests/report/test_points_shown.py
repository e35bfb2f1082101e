"""Points, pace, stops and strategy in the terminal, the pictures and the files."""

import csv
import html
import re
from dataclasses import replace

import pytest

from jaxrace import InputError, load_case, load_result
from jaxrace.report.case_text import case_toml
from jaxrace.report.folder import check_folder
from jaxrace.report.page import report_html
from jaxrace.report.plan import plain_lap
from jaxrace.report.plots.pace import plot_pace
from jaxrace.report.points import pace_in_words
from jaxrace.report.tables import laps_csv
from jaxrace.results.records import FlatOut
from jaxrace.results.strategy import Strategy
from jaxrace_cli.summary import evaluation_line, print_race, print_sizing
from jaxrace_cli.terminal import out
from tests.report.competitions import priced_race, scored_race, scored_study

PACE = (
    "flat out does not finish: it reaches its limit on stored energy on lap 6. This is 20.0 s "
    "(4.9%) slower than the fastest race that the pack allows, which gains 40.0 points"
)


def printed(show, *arguments):
    with out.capture() as capture:
        show(*arguments)
    return " ".join(capture.get().split())


def text_of(page):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.fixture(scope="module")
def study():
    return scored_study()


def test_every_view_of_a_study_speaks_in_points(study):
    terminal, page = printed(print_sizing, study), text_of(report_html(study))
    for text in (terminal, page, text_of(study._repr_html_())):
        assert "420.0 points of 550" in text
        assert "Acceleration 3.800 s 3.400 s 70.0 100" in text
        assert "Efficiency 1.500 kWh 1.200 kWh 90.0 100" in text
        assert "kilogram costs 0.75 points" in text
        assert "power (1.25 points per kW)" in text
        assert "12.00 full race" in text
        assert PACE in text
        assert "7.77" not in text
    for text in (terminal, page):
        assert text.index("420.00 full race") < text.index("408.00 full race")
    assert evaluation_line(study.best) == "120s3p of p45b: 420.00 points (full race)"


def test_a_pace_is_told_against_flat_out_where_that_finishes():
    race = replace(scored_race(), used_kwh=2.0, recovered_kwh=0.5)
    points = sum(score.points for score in race.event_scores.values())
    flat_out = FlatOut(time_s=400, energy_kwh=3.0, points=points - 25)
    race = replace(race, pace=race.pace.model_copy(update={"flat_out": flat_out}))
    assert pace_in_words(race) == (
        "30.0 s (7.5%) slower than flat out, which saves 1.50 kWh (50%) and gains 25.0 points"
    )


def test_the_fields_energy_under_fsg_is_what_equals_its_factor_in_our_time():
    assert f"{220_000 / 430**2:.3f} kWh in our time" in printed(print_sizing, scored_study("fsg"))


def test_sensitivities_are_in_points_and_priced_seconds_say_so():
    for text in (printed(print_race, scored_race(), True), text_of(report_html(scored_race()))):
        assert "vehicle.mass_kg +10 kg -7.50" in text
        assert "race.endurance.stops.0.duration_s +10% of it -4.50" in text
    for text in (printed(print_race, priced_race(), True), text_of(report_html(priced_race()))):
        assert "7.77 priced s per kW" in text
        assert "Change Priced seconds" in text


def test_a_chargers_energy_is_not_recovered():
    lap = scored_race().laps[3]
    assert (lap.time_s, lap.used_kwh, lap.recovered_kwh) == pytest.approx((80, 0.25, 0.05))
    assert lap.lifts == ()


def test_the_race_marks_its_stop_and_boosts_and_shows_a_lap_without_them():
    race = scored_race()
    speed = race.plot().axes[0]
    assert [band.get_x() for band in speed.patches] == [1, 2]
    assert list(speed.lines[-1].get_xdata()) == [4, 4]
    assert "stop of 30 s" in race.plot(4).axes[0].get_title()
    assert plain_lap(race.case.race) == 6


def test_the_pictures_draw_points(study):
    whole, close, events, _ = study.plot().axes
    assert list(whole.lines[0].get_ydata()) == [420, 408]
    assert whole.get_ylim()[0] < 408 < 420 < whole.get_ylim()[1]
    assert close.yaxis_inverted()
    gains = {line.get_label(): list(line.get_ydata()) for line in events.lines}
    assert (gains["Acceleration"], gains["Skidpad"]) == ([0, -12], [0, 0])
    ring = plot_pace(scored_race()).axes[0].lines[-1]
    assert ring.get_xydata().tolist() == [[1.5, 430]]


def test_a_map_and_its_front_are_in_points():
    study = scored_study(pack__series={"min": 119, "max": 120})
    axes = study.plot().axes
    assert list(axes[0].lines[0].get_ydata()[1:]) == [0, 12]
    assert [each.get_ylabel() for each in axes[:2]] == ["Behind the best (points)"] * 2
    assert "front of points against mass" in printed(print_sizing, study)


def test_a_strategy_is_shown_and_its_targets_join_the_laps():
    targets = [0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18]
    caps = {"max_power_kw": 31, "top_speed_mps": 25, "race_time_s": 432, "cost_s": 2}
    race = replace(scored_race(), strategy=Strategy(**caps, lap_energy_kwh=targets))
    for text in (printed(print_race, race, False), text_of(report_html(race))):
        assert all(part in text for part in ("31 kW", "90 km/h", "+2.00 s on", "0.110, 0.120"))
    rows = csv.DictReader(laps_csv(race.laps, race.strategy).splitlines())
    assert [float(row["target_kwh"]) for row in rows] == targets
    assert "target" not in laps_csv(race.laps)


def test_the_case_text_loads_with_its_events_stops_and_boosts(study, tmp_path):
    (path := tmp_path / "case.toml").write_text(case_toml(study.case), encoding="utf-8")
    assert load_case(path).to_dict() == study.case.to_dict()


@pytest.mark.long
def test_a_study_saves_the_endurance_and_each_events_points(study, tmp_path):
    names = {path.name for path in study.save(tmp_path)}
    assert {"laps.csv", "race.png", "pace.png", "sizing.png"} <= names
    assert not any(name.startswith("race1") for name in names)
    rows = list(csv.DictReader((tmp_path / "evaluations.csv").read_text().splitlines()))
    assert [row["acceleration_points"] for row in rows] == ["58", "", "70"]
    assert rows[0]["efficiency_energy_kwh"] == "1.5"

    check_folder(tmp_path, study.case, is_study=True)
    loaded = load_result(tmp_path)
    replace(loaded, best=loaded.best.model_copy(update={"race_time_s": 430.2})).save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == names
    replace(loaded, best=loaded.best.model_copy(update={"points": 421.0})).save(tmp_path)
    assert {path.name for path in (tmp_path / "earlier-1").iterdir()} == names


def test_a_users_own_pace_picture_stops_the_run_before_it_solves(study, tmp_path):
    (tmp_path / "pace.png").write_text("mine")
    with pytest.raises(InputError, match=r"pace\.png"):
        check_folder(tmp_path, study.case.only(), is_study=False)
