"""The text of a fitted case that lists several motors."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from jaxrace import load_case
from jaxrace.case.load import builtin_cases
from jaxrace.report.match.fitted_case import fitted_case
from jaxrace.results.match import Fitted
from outer.match.car import LoggedCar
from tests.report.matches import match_of

TABLES = """
[[motor.rear]]
preset = "mine.toml"  # ours
gear_ratio = 3
[[motor.rear]]
preset = "amk-dd5"
gear_ratio = 3
"""
PRESETS = """
[motor.rear]
gear_ratio = 3
preset = ["mine.toml", "amk-dd5"]  # ours
"""


def written(folder, motors, fitted):
    """After a match of the second motor, in another folder."""
    (folder / "mine.toml").write_text('[motor]\npreset = "emrax228"\nname = "mine"\n')
    (folder / "car.toml").write_text(builtin_cases()["gen3"].read_text() + motors)
    case = load_case(folder / "car.toml")
    logged = case.with_motors("amk-dd5")
    car = LoggedCar.of(logged, logged.design(parallel=26)).changed(fitted)
    race = SimpleNamespace(design=car.design, case=car.case)
    figures = {key: Fitted(value=value, was=1, uncertainty=0.2) for key, value in fitted.items()}
    result = match_of(race, car.applied_to(case), {})
    return fitted_case(replace(result, fitted=figures), folder / "out", {}).text


@pytest.mark.parametrize("motors", [TABLES, PRESETS], ids=["tables", "presets"])
def test_a_listed_motors_file_is_still_found_and_the_comments_stay(tmp_path, motors):
    text = written(tmp_path, motors, {})
    assert '"../mine.toml"' in text
    assert "# ours" in text


def test_a_fitted_figure_is_marked_at_the_logged_motor(tmp_path):
    text = written(tmp_path, TABLES, {"motor.rear.loss.speed": 1.25})
    assert "1.25  # fitted: +/- 0.2, was 1" in text.partition('"amk-dd5"')[2]
