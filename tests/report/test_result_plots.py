"""What the pictures draw, read back from their axes."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from jaxrace import InfeasibleError, InputError, NotConvergedError, RaceResult, load_case
from jaxrace.report.plots.channels import extremes
from tests.report.examples import pack, study


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def marks(axes):
    """Each marked point's shape and fill, by its place on the x axis."""
    return {
        x: (line.get_marker(), line.get_markerfacecolor())
        for line in axes.lines
        if line.get_linestyle() == "None" and line.get_markerfacecolor() != "none"
        for x in line.get_xdata()
    }


def test_a_race_has_a_panel_for_temperature_only_if_it_has_one(race, student):
    common = ["Speed (km/h)", "Charge (%)", "Current (A)", "Voltage (V)"]
    assert [axes.get_ylabel() for axes in race.plot().axes] == common
    assert [axes.get_ylabel() for axes in student.races[0].plot().axes] == [*common, "Cells (°C)"]


def test_one_lap_is_drawn_from_line_to_line(race):
    x, y = race.plot(lap=2).axes[0].lines[0].get_data()
    assert (x[0], x[-1]) == pytest.approx((0, race.case.race.track.length_m))
    np.testing.assert_allclose(y[:-1], 3.6 * race.profile.speed_mps[race.profile.lap == 2])


@pytest.mark.parametrize("lap", [0, -1, 4, 1.5])
def test_a_lap_outside_the_race_is_refused(race, lap):
    with pytest.raises(InputError, match="laps 1 to 3"):
        race.plot(lap)


def test_a_failed_result_has_no_picture(race):
    with pytest.raises(InfeasibleError, match="too small"):
        RaceResult(race.case, race.design, "infeasible", "too small").plot()
    with pytest.raises(NotConvergedError):
        study(race, pack(5, None, status="not_converged")).plot()


def test_thinning_keeps_the_ends_and_the_peaks():
    values = np.sin(np.arange(100_003.0))
    values[[777, 50_001]] = 9, -9
    kept = extremes(values, 100)
    assert {0, 777, 50_001, 100_002} <= set(kept) and len(kept) <= 102


def test_a_bayesian_study_shows_the_surrogates_band(gen3):
    outline = gen3.plot().axes[0].collections[0].get_paths()[0].vertices.tolist()
    for predicted in gen3.surrogate:
        assert [predicted.parallel, predicted.low_s] in outline
        assert [predicted.parallel, predicted.high_s] in outline


def test_each_outcome_has_its_own_mark_and_the_optimum_a_close_up(race):
    figure = study(
        race,
        pack(24, 1000.0),
        pack(25, 1000.1, kind="representative"),
        pack(26, 1000.4),
        pack(12, 1900.0),
        pack(5, None, status="infeasible"),
        pack(6, None, status="not_converged"),
    ).plot()
    whole, close = figure.axes
    assert len({marks(whole)[parallel] for parallel in (24, 25, 5, 6)}) == 4
    assert whole.get_xlim()[0] < 5 and whole.get_ylim()[1] > 1900
    assert close.get_xlim()[0] > 23 and 0.4 < close.get_ylim()[1] < 5
    assert {"Infeasible", "Not converged", "Full race", "Representative laps"} <= legend(figure)
    assert "Surrogate, 95% band" not in legend(figure)


def test_a_search_over_series_is_drawn_against_series(race):
    ranges = {"pack.series": {"min": 200, "max": 209}, "pack.parallel": 24}
    figure = study(race, pack(24, 99.0), pack(24, 100.0, series=200), overrides=ranges).plot()
    assert figure.axes[0].get_xlabel() == "Cells in series"
    assert set(marks(figure.axes[0])) == {200, 209}


def test_both_counts_are_drawn_as_a_named_line_for_each_value_of_one(race):
    packs = (
        pack(24, 100.0),
        pack(23, 102.0),
        pack(24, 101.0, series=208),
        pack(23, None, series=208, status="infeasible"),
    )
    figure = study(race, *packs, overrides={"pack.series": {"min": 208, "max": 209}}).plot()
    axes = figure.axes[0]
    lines = [line.get_xydata() for line in axes.lines if line.get_linestyle() == "-"]
    np.testing.assert_allclose(lines, [[[208, np.nan], [209, 2]], [[208, 1], [209, 0]]])
    assert {text.get_text() for text in axes.texts} == {"23p", "24p"}
    assert {each.get_yscale() for each in figure.axes} == {"linear"}
    assert "Infeasible" in legend(figure)


def test_several_cells_get_a_map_each_and_both_fronts(student):
    panels = student.plot().axes
    assert {"vtc6", "p42a", "40t"} <= {axes.get_title() for axes in panels}
    assert {"Pack mass (kg)", "Price of the cells"} <= {axes.get_xlabel() for axes in panels}


def test_names_are_never_read_as_mathematics(race):
    name = "$\\broken{$ 電\0"
    cells = {"pack.cells": [{"preset": "vtc6", "name": name}, "p42a"], "race.name": name}
    case = load_case(race.case, cells)
    named = replace(race, case=case, design=case.design(cell=name, parallel=24))
    sizing = study(
        named, pack(24, 100.0, cell=name), pack(23, None, status="infeasible", cell="p42a")
    )
    for figure in (named.plot(), sizing.plot()):
        assert "$\\broken{$ 電?" in figure.get_suptitle()
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_plotting_a_saved_result_needs_no_pyplot_and_no_solver(gen3_folder):
    script = (
        "import sys, jaxrace; jaxrace.load_result(sys.argv[1]).plot();"
        "assert not {'matplotlib.pyplot', 'casadi', 'inner', 'outer'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script, gen3_folder], check=True)
