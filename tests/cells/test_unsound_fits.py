"""Fits that give no cell, ordinary cells that must not be refused, and tests that stop early."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from jaxrace.cells import PulseTest, fit_cell, load_cell, write_cell
from jaxrace.errors import InputError, NotConvergedError
from jaxrace.fitting import least_squares as fitting
from jaxrace.fitting.cell import refine
from jaxrace_cli.main import app
from tests.cells.bench import FAULTS, Truth, drawn_ah, export, hppc, layered_oxide, run

LOG = run(hppc())
SOC = 1 - drawn_ah(LOG) / 3


def fitted(log, **options):
    return fit_cell(PulseTest("bench.csv", *log), **options)


@pytest.mark.long
def test_a_fit_that_misses_gives_a_picture_and_no_cell_unless_the_limit_is_raised(tmp_path):
    wandering = LOG.voltage + 0.12 * np.sin(LOG.time / 40)
    path = export(tmp_path / "log.csv", LOG._replace(voltage=wandering))
    words = ["fit-cell", str(path), "--capacity-ah", "3", "--json", "--out", str(tmp_path)]
    refused = CliRunner().invoke(app, words)
    assert isinstance(refused.exception, InputError)
    assert "over the limit of 50 mV" in str(refused.exception)
    assert json.loads(refused.stdout)["sound"] is False
    assert {file.name for file in tmp_path.iterdir()} == {"log.csv", "fit.png"}
    assert CliRunner().invoke(app, [*words, "--max-error-mv", "200"]).exit_code == 0
    assert (tmp_path / "cell.toml").exists()


def test_python_gets_no_cell_from_a_fit_that_misses(tmp_path):
    fit = fitted(LOG, like="vtc6", max_error_mv=0.1)
    with pytest.raises(InputError, match="--max-error-mv"):
        write_cell(fit, tmp_path / "cell.toml", force=True)
    with pytest.raises(InputError, match="gives no cell"):
        fit.cell  # noqa: B018
    assert not list(tmp_path.iterdir())


def test_a_fit_that_did_not_converge_is_not_written(tmp_path, monkeypatch):
    solve = refine._solve
    monkeypatch.setattr(refine, "_solve", lambda *a: ((r := solve(*a))[0], False, *r[2:]))
    with pytest.raises(NotConvergedError):
        write_cell(fitted(LOG), tmp_path / "cell.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("iterations", "converged"), [(2, False), (200, True)])
def test_least_squares_says_whether_it_reached_the_minimum(monkeypatch, iterations, converged):
    def rosenbrock(x, _):
        return fitting.jnp.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])

    solver = fitting.LevenbergMarquardt
    monkeypatch.setattr(
        fitting, "LevenbergMarquardt", lambda *a, **k: solver(*a, **k | {"maxiter": iterations})
    )
    solution = fitting.least_squares(rosenbrock, np.array([-1.2, 1.0]), None)
    assert solution.converged == converged == np.allclose(solution.values, 1, atol=1e-3)


def with_resistance_times(factor):
    return LOG._replace(voltage=layered_oxide(SOC) - factor * (layered_oxide(SOC) - LOG.voltage))


@pytest.mark.parametrize(
    "factor",
    [
        1 + 6 * np.exp(-12 * SOC),
        pytest.param(
            (3 + 3 * np.exp(-5 * SOC)) / (0.7 + abs(LOG.current) / 9), marks=pytest.mark.slow
        ),
    ],
    ids=["near empty", "cold"],
)
def test_a_resistance_that_rises_is_no_reason_to_refuse_and_leaves_the_ocv(factor):
    fit = fitted(with_resistance_times(factor))
    fit.check()
    soc = np.arange(0.2, 1.01, 0.1)
    assert np.interp(soc, *dict(fit.ocv).values()) == pytest.approx(layered_oxide(soc), abs=0.025)


@pytest.mark.long
def test_a_cold_test_is_whole_where_its_load_reaches_the_cut_off():
    steps = [(0, 60, 10), *[(3, 330, 5), (0, 600, 10)] * 10]
    fit = fitted(run(steps, Truth(r0_ohm=0.29)))
    assert fit.ocv.voltage_v[0] > 3.35
    assert fit.capacity_ah == pytest.approx(2.75, rel=0.01)
    assert "If the cell holds more" in " ".join(fit.notes)


@pytest.mark.slow
def test_channels_out_of_step_give_no_cell_if_nothing_mends_them():
    time, current, voltage = np.loadtxt(
        FAULTS / "current_lags_voltage.csv", delimiter=",", skiprows=1, unpack=True
    )
    with pytest.raises(InputError, match=r"misses by|no positive resistance"):
        fitted((time, -current, voltage), capacity_ah=3.6).check()


def test_a_capacity_too_small_for_the_last_voltage_fits_no_curve():
    fit = fitted(run(hppc(0.72 * 3)), capacity_ah=0.72 * 3 / 0.92)
    assert "That is too high for 8% charge" in " ".join(fit.notes)
    assert fit.ocv is None


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"like": "vtc6"}, {"capacity_ah": 3.0}])
def test_a_test_that_stops_far_above_empty_fits_no_curve(options):
    fit = fit_cell(FAULTS / "stops_early.csv", **options)
    assert "3.57 V at rest. That is too high for 8% charge" in " ".join(fit.notes)
    assert fit.ocv == (load_cell("vtc6").ocv if "like" in options else None)


def test_a_test_that_stops_near_empty_says_which_part_of_the_curve_it_shows():
    log = run(hppc(0.91 * 3), Truth())
    alone, lent = fitted(log, capacity_ah=3), fitted(log, capacity_ah=3, like="p42a")
    assert alone.origins["ocv"] == lent.origins["ocv"] == "fitted from 9% to 100%"
    assert "misses the knee" in " ".join(alone.notes)
    assert lent.ocv.voltage_v[0] < 3.0 < alone.ocv.voltage_v[0]
