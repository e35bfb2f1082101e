"""Every experiment's quick mode, run once, and what its numbers must show."""

import json
from functools import cache

import numpy as np
import pytest

from experiments.__main__ import EXPERIMENTS
from experiments.command import main
from jaxrace import load_case

pytestmark = pytest.mark.long

GEN3 = load_case("gen3")
SLOW = {"step_size", "gradient_check", "design_variables", "uncertain_inputs"}


@pytest.fixture(scope="module")
def folder_of(tmp_path_factory):
    """Runs the quick experiments together, or the slow ones, when one of them is first named."""

    @cache
    def run(slow):
        out = tmp_path_factory.mktemp("experiments")
        chosen = [each for each in EXPERIMENTS if (each.name in SLOW) == slow]
        assert main(chosen, ["--quick", "--out", str(out)]) == 0
        return out

    return lambda name: run(name in SLOW)


@pytest.fixture
def numbers(folder_of):
    return lambda name: json.loads((folder_of(name) / f"{name}.json").read_text())


@pytest.mark.parametrize(
    "name",
    [pytest.param(e.name, marks=[pytest.mark.slow] * (e.name in SLOW)) for e in EXPERIMENTS],
)
def test_every_experiment_writes_a_picture(folder_of, name):
    assert (folder_of(name) / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_mean_ocv_is_the_area_under_the_cells_table(numbers):
    area = np.trapezoid(GEN3.cell.ocv.voltage_v, GEN3.cell.ocv.soc)
    assert numbers("ocv_curve")["cells"]["vtc6"]["mean_voltage_v"] == pytest.approx(area, abs=0.005)


def test_a_pack_short_of_energy_is_slower_with_more_rc_resistance(numbers):
    models = numbers("sizing_by_model")["models"]
    assert list(models) == ["vn-r", "vsoc-r", "vsoc-rc1", "vsoc-rc2", "vsoc-rc3"]
    smallest = [model["race_time_s"][0] for model in models.values()][1:]
    assert np.all(np.diff(smallest) > 0)
    for model in models.values():
        assert model["best_parallel"] == model["parallel"][np.argmin(model["race_time_s"])]


def test_current_rises_as_the_pack_empties_unless_the_voltage_is_constant(numbers):
    models = numbers("race_envelopes")["models"]
    peaks = {name: model["current_a"]["high"] for name, model in models.items()}
    assert peaks["vn-r"][-1] == pytest.approx(peaks["vn-r"][0], rel=1e-3)
    assert peaks["vsoc-r"][-1] > 1.1 * peaks["vsoc-r"][0]
    assert all(model["soc"][0] == 1 for model in models.values())
    # The pack is the best for this model. The measured OCV holds more, and may leave some over.
    assert models["vn-r"]["soc"][-1] < 0.01


def test_the_models_differ_in_voltage_and_hardly_in_speed(numbers):
    found = numbers("one_lap")
    simple, rich = found["models"]["vn-r"], found["models"]["vsoc-rc"]
    assert rich["rms_from_vn_r"]["speed_mps"] < 0.02 * np.mean(simple["speed_mps"])
    assert rich["rms_from_vn_r"]["voltage_v"] > 0.05 * np.mean(simple["voltage_v"])
    ohms = 0.013 * 209 / found["parallel"]
    assert simple["voltage_v"] == pytest.approx(209 * 3.6 - ohms * np.array(simple["current_a"]))


def test_the_convex_form_gives_the_same_times_and_the_same_pack(numbers):
    found = numbers("convex_sizing")
    times, best = found["race_time_s"], found["best"]
    assert times["convex"] == pytest.approx(times["nonconvex"], rel=1e-4)
    assert best["convex"]["parallel"] == best["nonconvex"]["parallel"]


@pytest.mark.slow
def test_the_paper_schemes_gap_shrinks_with_the_step(numbers):
    coarse, fine = numbers("step_size")["rows"]
    assert fine["step_m"] == pytest.approx(coarse["step_m"] / 2)
    assert abs(fine["paper"]["gap_percent"]) < 0.75 * abs(coarse["paper"]["gap_percent"])
    assert all(abs(row["balanced"]["gap_percent"]) < 0.01 for row in (coarse, fine))


def test_the_relaxed_resistance_is_tight_for_a_small_pack_and_slack_for_a_large_one(numbers):
    packs = numbers("equivalent_resistance")["packs"]
    assert np.array(packs["smallest"]["ratios"]["under power"]) == pytest.approx(1, abs=1e-3)
    assert packs["oversized"]["median_ratio"] > 1.5


def test_no_power_is_in_the_forbidden_region_and_only_a_large_pack_wastes_it(numbers):
    packs = numbers("efficiency_plane")["packs"]
    for pack in packs.values():
        battery, wheel = np.array(pack["battery_power_kw"]), np.array(pack["wheel_power_kw"])
        assert np.all(wheel <= np.minimum(0.87 * battery, battery / 0.87) + 0.05)
    assert packs["smallest"]["median_efficiency"] == pytest.approx(0.87, abs=1e-4)
    assert packs["oversized"]["median_efficiency"] < 0.86


def test_bayesian_search_finds_the_grids_pack_from_every_seed(numbers):
    found = numbers("search_seeds")
    runs = found["runs"]["bayes"]
    assert all(run["best"] == found["best"] and run["behind_s"][-1] == 0 for run in runs)
    assert min(len(run["behind_s"]) for run in runs) < found["packs"]


def test_with_few_cells_more_are_faster_however_they_are_wired(numbers):
    found = numbers("series_parallel")
    cells = np.multiply(found["series"], found["parallel"])
    times = np.array(found["race_time_s"])[np.argsort(cells)]
    assert len(set(found["series"])) == 2
    assert np.all(np.diff(times[:6]) < 0)


@pytest.mark.slow
def test_sensitivities_match_re_solves_for_all_three_batteries(numbers):
    models = numbers("gradient_check")["models"]
    assert list(models) == ["vn-r", "vsoc-r", "vsoc-rc"]
    for model in models.values():
        assert model["figures"]
        for check in model["figures"].values():
            assert check["sensitivity"] == pytest.approx(check["differences"][-1], rel=0.01)
