"""The reports in headless Chromium."""

import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from inner import solve_race
from jaxrace import Track, load_case
from jaxrace.report.page import report_html
from outer import size_pack
from tests.report.competitions import scored_study
from tests.report.examples import GEN3, SCRIPT
from tests.report.matches import match_of

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH"),
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        flags = [f"--disable-{feature}" for feature in QUIET]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


@contextmanager
def opened(browser, path):
    """The page, which must raise no error, open no dialog, and ask for nothing but itself."""
    page, trouble, asked = browser.new_page(offline=True), [], []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert trouble == []
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]


def check_report(browser, path, races):
    with opened(browser, path) as page:
        check_page(page, races)


def check_page(page, races):
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for number, race in enumerate(races):
        assert SCRIPT in page.locator(f"#race-{number + 1}").inner_text()
        section = page.locator(".race").nth(number)
        for chart in (".speed-map .point", ".mode-map .js-line", ".lap-traces .js-line"):
            assert section.locator(chart).count() > 0
        # The page opens on the middle lap, so the first is a change.
        section.locator("select").select_option("1")
        check_lap_is_shown(section, race, 1)


def check_lap_is_shown(section, race, lap):
    traces = section.locator(".lap-traces")
    assert traces.locator(".xtitle").text_content() == f"Distance into lap {lap} (m)"
    drawn = traces.evaluate("(chart) => chart.data[0].y")
    assert drawn[:-1] == pytest.approx(
        3.6 * race.profile.speed_mps[:-1][race.profile.lap[:-1] == lap], abs=0.051
    )
    assert section.locator("tr.chosen").get_attribute("data-lap") == str(lap)


def written(result, folder):
    path = folder / "report.html"
    path.write_text(report_html(result), "utf-8")
    return path


def test_the_report_of_student_works(browser, student, tmp_path):
    check_report(browser, written(student, tmp_path), student.races)


def test_the_report_of_a_single_race_works(browser, race, tmp_path):
    track = replace(race.case.race.track, name=SCRIPT, notes=(SCRIPT,))
    named = replace(race, case=load_case(race.case, {"race.track": track}))
    check_report(browser, written(named, tmp_path), [named])


def test_the_report_of_gen3_works_and_keeps_its_zoom_from_lap_to_lap(browser, gen3, gen3_folder):
    with opened(browser, gen3_folder / "report.html") as page:
        check_page(page, gen3.races)
        traces = page.locator(".lap-traces")
        traces.scroll_into_view_if_needed()
        box = traces.bounding_box()
        left, height = box["x"] + 300, box["y"] + 170
        page.mouse.move(left, height)
        traces.locator(".hoverlayer", has_text="km/h").wait_for()
        page.mouse.down()
        page.mouse.move(left + 200, height, steps=3)
        page.mouse.up()
        page.wait_for_function("() => document.querySelector('.lap-traces').layout.xaxis.range[0]")
        page.locator("tr[data-lap='3']").click()
        check_lap_is_shown(page.locator(".race"), gen3.races[0], 3)
        low, high = traces.evaluate("(chart) => chart.layout.xaxis.range")
        assert 0 < low < high < gen3.case.race.track.length_m / 2


def hill_climb():
    s = np.linspace(0, 900, 301)
    track = Track.from_curvature(SCRIPT, s, 0.03 * np.sin(s / 60) ** 3, 0.05, closed=False)
    return {"race": {"track": track}}


ROUNDS = [{"name": SCRIPT, "track": track, "laps": 2} for track in ("monaco", "autocross")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "overrides"),
    [("gen3", {}), ("student", {}), ("gen3", GEN3 | {"race": ROUNDS, "search.method": "grid"})],
    ids=["gen3", "student", "season"],
)
def test_the_report_of_a_whole_study_works(browser, name, overrides, tmp_path):
    result = size_pack(load_case(name, {"race.name": SCRIPT} | overrides))
    result.save(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 10e6
    check_report(browser, tmp_path / "report.html", result.races)


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [{}, GEN3 | {"solver.formulation": "convex"}, GEN3 | {"solver.scheme": "paper"}, hill_climb()],
    ids=["gen3", "convex", "paper", "open track"],
)
def test_the_report_of_every_kind_of_race_works(browser, overrides, tmp_path):
    result = solve_race(load_case("gen3", {"race.name": SCRIPT} | overrides), parallel=24)
    result.save(tmp_path)
    check_report(browser, tmp_path / "report.html", [result])


def test_a_matchs_report_draws_its_charts_and_fits_a_phone(browser, race, tmp_path):
    fitted = {"vehicle.rolling_resistance": 0.02}
    match_of(race, load_case("gen3"), fitted, notes=(SCRIPT,)).save(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator(".js-plotly-plot").count() == 3
        assert width_on_a_phone(page) == 360


def width_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    for _ in range(50):  # the charts shrink a moment after the window
        if (width := page.evaluate("document.documentElement.scrollWidth")) > 360:
            page.wait_for_timeout(100)
    return width


def test_every_report_fits_a_phone(browser, student, race, tmp_path):
    for result in (student, race, scored_study()):
        with opened(browser, written(result, tmp_path)) as page:
            page.evaluate("document.querySelectorAll('details').forEach((d) => (d.open = true))")
            assert width_on_a_phone(page) == 360


def test_in_print_nothing_is_cut_off_and_the_tables_are_unfolded(browser, student, tmp_path):
    with opened(browser, written(student, tmp_path)) as page:
        pages = page.pdf(format="A4").count(b"/Type /Page\n")
        assert 4 <= pages <= 14
        assert page.evaluate("[...document.querySelectorAll('details')].every((d) => d.open)")
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 703, "height": 1000})  # A4 less its margins
        assert not page.locator("nav a").first.is_visible()
        edges = "[...document.querySelectorAll('table, img, .main-svg, pre')]"
        assert max(page.evaluate(f"{edges}.map((e) => e.getBoundingClientRect().right)")) <= 703
