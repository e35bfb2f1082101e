"""Several tests of one cell, and the temperature of each.

Each number of tests is a long compilation, so the quick fits all take two.
"""

import json
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator
from typer.testing import CliRunner

from inner import solve_race
from jaxrace import load_case
from jaxrace.cells import fit_cell, load_cell, read_pulse_test, write_cell
from jaxrace.errors import InputError, NotConvergedError
from jaxrace.fitting.cell import joint, law
from jaxrace.logs.temperature import temperature_in_name
from jaxrace_cli.main import app
from tests.cells.bench import Log, export, layered_oxide

KJ_PER_MOL, R0, R1, FARADS, AH = 18.0, 0.014, 0.010, 2000.0, 3.0
BY_SOC = PchipInterpolator([0, 0.15, 0.5, 1], [2.2, 1.35, 1.0, 1.1])
LEVEL = [(9, 10, 10), (0, 60, 12), (3, 330, 15), (0, 600, 12)]  # amperes, seconds, rows
STEPS = [(0, 60, 3), *LEVEL * 10]


def warming(current):
    return 0.3 * np.abs(current)


@cache
def simulated(chamber_c, times=1.0):
    """By SciPy's integrator, with 1 mV of noise. `times` scales every resistance."""

    def factor(soc, amps):
        colder = 1 / (273.15 + chamber_c + warming(amps)) - 1 / 298.15
        return times * BY_SOC(soc) * np.exp(1e3 * KJ_PER_MOL / 8.314 * colder)

    def rate(_, state, amps):
        return -amps / 3600 / AH, (amps - state[1] / (R1 * factor(state[0], amps))) / FARADS

    clock, state, parts = 0.0, [1.0, 0.0], []
    for amps, seconds, rows in STEPS:
        at = seconds * np.linspace(0, 1, rows + 1)[1:] ** 2
        soc, pair = solve_ivp(rate, (0, seconds), state, t_eval=at, args=(amps,), rtol=1e-7).y
        volts = layered_oxide(soc) - amps * R0 * factor(soc, amps) - pair
        parts.append((clock + at, np.full(rows, float(amps)), volts))
        clock, state = clock + seconds, [soc[-1], pair[-1]]
    time, current, volts = map(np.concatenate, zip(*parts, strict=True))
    return Log(
        time, current, volts + np.random.default_rng(chamber_c + 99).normal(0, 1e-3, len(time))
    )


def logged(folder, celsius, log=None):
    log = log or simulated(celsius)
    columns = {"Chamber (C)": 0 * log.time, "Cell Temp (C)": celsius + warming(log.current)}
    return export(folder / f"test{len(list(folder.iterdir()))}.csv", log, columns)


def command(*words):
    return CliRunner().invoke(app, ["fit-cell", *map(str, words)], catch_exceptions=False)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param((0, 20), marks=pytest.mark.long),
        pytest.param((0, 20, 40), marks=pytest.mark.slow),
    ],
    ids=str,
)
def several(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("several")
    files = [logged(folder, celsius) for celsius in request.param]
    result = command(*files, "--like", "vtc6", "--json", "--out", folder)
    return json.loads(result.stdout), folder, request.param


def test_several_temperatures_give_back_the_cell(several):
    fit, folder, _ = several
    cell = load_cell(folder / "cell.toml")
    assert cell.activation_kj_per_mol == pytest.approx(KJ_PER_MOL, rel=0.02)
    assert [cell.capacity_ah, cell.resistance_mohm] == pytest.approx([AH, 1e3 * R0], rel=0.02)
    [pair] = cell.rc
    assert [pair.resistance_mohm, pair.capacitance_f] == pytest.approx([1e3 * R1, FARADS], rel=0.04)
    soc, curve = np.linspace(0.05, 1, 20), cell.resistance_by_soc
    assert PchipInterpolator(curve.soc, curve.factor)(soc) == pytest.approx(BY_SOC(soc), rel=0.04)
    assert cell.model_dump(mode="json", exclude={"price"}).items() <= fit.items()
    assert not fit["warnings"]


def test_each_test_has_its_temperature_and_error(several):
    tests, warmed = several[0]["tests"], np.add(several[2], 2)
    assert [test["temperature_c"] for test in tests] == pytest.approx(warmed, abs=1)
    assert all(test["rmse_mv"] < 3 and abs(test["resistance_offset"]) < 0.02 for test in tests)


@pytest.mark.slow
def test_the_written_cell_races(several):
    keys = {"cell.preset": str(several[1] / "cell.toml"), "pack.model": "vsoc-rc", "race.laps": 1}
    result = solve_race(load_case("student", keys), series=120, parallel=6)
    assert 0 < result.race_time_s < np.inf


@pytest.mark.parametrize(
    "tests",
    [((20, 1), (21, 1.4)), pytest.param(((0, 1), (20, 1.4), (40, 1)), marks=pytest.mark.slow)],
)
def test_a_test_off_the_law_is_named(tmp_path, tests):
    files = [logged(tmp_path, c, simulated(c, times)) for c, times in tests]
    result = command(*files)
    assert f"{files[1]}: The test does not follow the fitted law" in result.stderr
    assert all(file.name in result.stdout for file in files)


@pytest.mark.long
def test_tests_at_one_temperature_give_no_activation_energy(tmp_path):
    fit = fit_cell([logged(tmp_path, 0), logged(tmp_path, 2)])
    assert "activation_kj_per_mol" not in fit.figures
    assert "nearly one temperature" in fit.notes[-2]
    assert "The resistances are those of" in fit.notes[-1]


def test_temperatures_in_the_wrong_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not fall as the tests get warmer"):
        command(logged(tmp_path, 20), logged(tmp_path, 0), "--temperature-c", "-1,20")


def test_a_name_gives_the_temperature_with_a_warning(tmp_path):
    fit = fit_cell([export(tmp_path / f"hppc_{c}C.csv", simulated(c)) for c in (0, 20)])
    assert fit.figures["activation_kj_per_mol"] == pytest.approx(KJ_PER_MOL, rel=0.05)
    assert sum("guessed from the file's name" in note for note in fit.notes) == 2


def test_a_fit_that_did_not_converge_is_not_written(tmp_path, monkeypatch):
    solve = law._solve
    monkeypatch.setattr(law, "_solve", lambda *a: ((r := solve(*a))[0], False, r[2]))
    fit = fit_cell([logged(tmp_path, 0), logged(tmp_path, 20)], rc_pairs=1)
    with pytest.raises(NotConvergedError):
        write_cell(fit, tmp_path / "cell.toml")


def test_one_test_keeps_constant_resistances_and_says_of_what_temperature(tmp_path):
    fit = fit_cell(logged(tmp_path, 0)).to_dict()
    assert fit["resistance_by_soc"] is fit["activation_kj_per_mol"] is None
    assert "The resistances are those of 2." in fit["warnings"][-1]


def test_the_factor_at_empty_is_tied_to_that_at_the_lowest_pulse():
    soc, ties = joint._ties((0.4, 1.0))
    assert soc[:3].tolist() == [0, 0.4, 0.5]
    assert ties[:3, 0].tolist() == [1, 1, 0]
    assert not ties[:3, 1:].any()


@pytest.mark.slow
@pytest.mark.long
def test_the_curve_is_flat_where_no_pulse_reaches(tmp_path):
    upper = Log(*(column[: 3 + 49 * 6] for column in simulated(20)))
    fit = fit_cell(logged(tmp_path, 20, upper), capacity_ah=AH, resistance_by_soc=True)
    curve = fit.figures["resistance_by_soc"]
    assert (curve.soc[:2], curve.factor[0]) == ((0, 0.4), curve.factor[1])
    assert curve.factor[-1] == pytest.approx(1.1, rel=0.03)
    assert any("only from 40% to 100%" in note and "held flat" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("amps", "volts", "cause"),
    [(1.5, 0, "moves 4.5 Ah"), (0.6, 0, "moves 1.8 Ah"), (1, 0.1, "mV apart"), (1, 4, "OCVs run")],
)
def test_tests_of_different_cells_are_refused(tmp_path, amps, volts, cause):
    time, current, voltage = simulated(20)
    other = logged(tmp_path, 15, Log(time, amps * current, voltage + volts))
    with pytest.raises(InputError, match=f"cannot be fitted as one cell: .*{cause}"):
        fit_cell([logged(tmp_path, 20), other])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "no column of temperature"),
        (["--temperature-c", "25"], "one temperature for each file"),
        (["--temperature-c", "273,298"], "from -60 to 100"),
        (["--temperature-c", "cold,nan"], "takes numbers"),
    ],
)
def test_unknown_temperatures_are_refused(tmp_path, words, cause):
    path = export(tmp_path / "log.csv", simulated(20))
    with pytest.raises(InputError, match=cause):
        command(path, path, *words)


@pytest.mark.parametrize(
    "columns",
    [
        {"Chamber_Temp_degC": 7, "Battery_Temp_degC": 10},
        {"Aux_Temperature_1(C)": 10},
        {"T1[°C]": 10},
        {"Temperature/°C": 10},
        {"T/degC": 10},
        {"Temp 1": 10},
        {"Cell temperature [K]": 283.15},
        {"temperature": 283.15},
        {"temp_F": 50},
        {"Temperature (C)": -999, "Ambient Temp (°F)": 50},
        {"Temperature (C)": 0, "Chamber Temperature (C)": 10},
    ],
    ids=str,
)
def test_the_cells_temperature_is_read_in_any_unit_or_else_the_chambers(tmp_path, columns):
    log = simulated(20)
    filled = {heading: [value] * len(log.time) for heading, value in columns.items()}
    for column in filled.values():
        column[5:8] = ["", 850, "open"]
    test = read_pulse_test(export(tmp_path / "log.csv", log, filled))
    assert test.temperature.celsius == pytest.approx(10)


@pytest.mark.parametrize(
    ("name", "celsius"),
    [
        ("18650pf_hppc_0c", 0),
        ("hppc-10C", 10),
        ("hppc_-10C", -10),
        ("n20degC_5C", -20),
        ("2C pulses 40 °C", 40),
        ("10C_25C", None),
        ("cell_18650c", None),
    ],
)
def test_a_name_holds_one_temperature_or_none(name, celsius):
    assert temperature_in_name(f"25C/{name}.csv") == celsius
