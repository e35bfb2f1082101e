"""What the report and the notebook display say."""

import html
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from jaxrace import InfeasibleError, RaceResult, load_case
from jaxrace.report.case_text import case_toml
from jaxrace.report.page import report_html
from jaxrace.results.records import Relaxation, Violation
from tests.report.examples import SCRIPT, noisy_race, pack, season, study


def read(page):
    """The words of the page, without its scripts, styles and tags."""
    body = page.partition("</style>")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_report_leads_with_the_answer(gen3, gen3_folder):
    text, best = read((gen3_folder / "report.html").read_text("utf-8")), gen3.best
    lead = text.partition("Race time against size")[0]
    assert f"The best pack is 209s{best.parallel}p of vtc6" in lead
    assert f"3 laps of {SCRIPT} in {best.race_time_s:.2f} ± {gen3.error_s:.2f} s" in lead
    cells = 209 * best.parallel
    assert f"{cells * 0.0466 / 0.8:.1f} kg, {cells * 3 * 3.6 / 1000:.2f} kWh, 752 V" in lead
    assert "stored energy" in lead
    assert all(near.label in lead for near in gen3.near_best)
    for later in ("Friction brakes", "vehicle.mass_kg +10 kg", "Energy balance", "casadi"):
        assert later in text


@pytest.mark.parametrize("name", ["gen3", "student"])
def test_the_case_in_the_report_is_a_case_file(name, tmp_path):
    case = load_case(name, {"race.name": 'A "quoted" \\ name', "solver.step_m": 7.5})
    (tmp_path / "again.toml").write_text(case_toml(case), "utf-8")
    assert load_case(tmp_path / "again.toml").to_dict() == case.to_dict()


def test_a_failed_replay_check_is_said_at_the_top_and_once(race):
    worst = Violation(limit="energy balance", excess=5.9, tolerance=0.1, unit="%")
    check = race.check.model_copy(update={"holds": False, "worst": worst, "violations": (worst,)})
    failing = replace(race, check=check, warnings=(f"It fails: {worst}.", "Mind the edge."))
    lead, _, rest = read(report_html(failing)).partition("Limited by")
    assert "Do not rely on the time" in lead and lead.count("energy balance +5.9 %") == 1
    assert "Mind the edge." in lead and "Energy balance +5.900 % 0.1 % FAILS" in rest
    assert "FAILS" in failing.plot().axes[0].get_title()
    sound = replace(race, check=check.model_copy(update={"holds": True}))
    assert "Do not rely" not in read(report_html(sound))


def test_a_convex_result_shows_its_slack_in_place_of_prices(race):
    relaxation = Relaxation(
        gaps={"battery_loss": 0.0125},
        resistance_ohm=0.1,
        equivalent_resistance_ohm=(0.11, None),
        equivalent_efficiency=(0.86, None),
        battery_power_kw=(100, 0),
        wheel_power_kw=(86, 0),
    )
    text = read(
        report_html(replace(race, relaxation=relaxation, sensitivities={}, limit_prices=()))
    )
    assert "Battery loss 1.250%" in text and "110.0 mΩ against a true 100.0 mΩ" in text
    assert "gives no sensitivities" in text and "Limited by" not in text


def test_a_season_shows_each_race_and_what_the_compromise_costs(race):
    result = season(race, 2)
    result = replace(result, evaluations=(result.best, pack(4, None, status="infeasible")))
    text = read(report_html(result))
    assert f"season's 2 races is {3 * race.race_time_s:.2f}" in text
    assert text.count("209s11p of vtc6 1.25") == text.count("Where the energy went") == 2
    assert "209s4p 41.8 8.36 878 infeasible" in text


@pytest.mark.parametrize(
    ("laps", "steps"), [pytest.param(25, 20_000, marks=pytest.mark.slow), (2500, 200)]
)
def test_the_longest_race_fits_in_ten_megabytes(race, laps, steps):
    assert len(report_html(noisy_race(race, laps, steps)).encode()) < 10e6


@pytest.mark.slow
def test_a_long_season_fits_in_ten_megabytes(race):
    page = report_html(season(noisy_race(race, 60, 400), 24))
    assert len(page.encode()) < 10e6
    assert "of the 60 laps; the CSV files hold them all" in read(page)


def test_a_notebook_shows_the_answer_and_a_picture_without_scripts(gen3):
    shown = gen3._repr_html_()
    assert gen3.best.label in read(shown) and SCRIPT in read(shown)
    assert "data:image/png" in shown and "<script" not in shown


def test_a_notebook_shows_why_there_is_no_answer(race):
    failed = RaceResult(race.case, race.design, "infeasible", "It is <b>too</b> small.")
    assert "no time: infeasible. It is <b>too</b> small." in read(failed._repr_html_())
    unsolved = study(race, pack(5, None, status="not_converged", message="It stalled."))
    assert "not converged It stalled." in read(unsolved._repr_html_())
    with pytest.raises(InfeasibleError):
        report_html(failed)


def test_the_terminals_wording_loads_no_drawing_library():
    code = "import sys, jaxrace_cli.summary; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"jaxrace.report.words", "jaxrace.report.worth"} <= set(loaded)
    assert not {"matplotlib", "jinja2", "plotly"} & set(loaded)
