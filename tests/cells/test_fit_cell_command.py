import json
import subprocess
import sys
import tomllib

import pytest
from typer.testing import CliRunner

from jaxrace import load_case
from jaxrace.cells import load_cell
from jaxrace.errors import InputError
from jaxrace_cli.main import app
from tests.cells.bench import hppc, run, write

RATINGS = ["--mass-g", "47", "--max-discharge-a", "30", "--max-charge-a", "6", "--volume-ml", "17"]


def fit_cell(*words):
    return CliRunner().invoke(app, ["fit-cell", *map(str, words)], catch_exceptions=False)


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    time, current, voltage = run(hppc())
    path = tmp_path_factory.mktemp("cycler") / "bench.csv"
    return write(path, "Time (s),Current (mA),Voltage (V)", time, -1e3 * current, voltage)


def test_the_file_alone_gives_the_fit_as_json(export):
    result = fit_cell(export, "--json")
    fit = json.loads(result.stdout)
    assert [fit["capacity_ah"], fit["resistance_mohm"]] == pytest.approx([3, 14], rel=0.03)
    assert [pair["resistance_mohm"] for pair in fit["rc"]] == pytest.approx([8, 12], rel=0.03)
    assert fit["ocv"]["voltage_v"][-1] == pytest.approx(4.18, abs=0.003)
    assert fit["rmse_mv"] < 1.3
    assert fit["missing"] == ["mass_g", "max_discharge_a", "max_charge_a"]
    assert fit["mass_g"] is None
    assert "--mass-g" in result.stderr


def test_an_incomplete_cell_file_holds_what_is_known_and_a_case_can_complete_it(export, tmp_path):
    name = 'a "$\\bad{$" 电池\x7f'
    result = fit_cell(export, "--out", tmp_path, "--name", name)
    assert "left out of the fit" in result.stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    text = (tmp_path / "cell.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text)["format_version"] == 1
    assert "# mass_g =" in text
    with pytest.raises(InputError, match='needs the key "mass_g"'):
        load_cell(tmp_path / "cell.toml")
    table = {"preset": "cell.toml", "mass_g": 47, "max_discharge_a": 30, "max_charge_a": 6}
    assert load_cell(table, folder=tmp_path).name == name[:-1] + "?"


def test_a_case_can_name_a_complete_cell_file(export, tmp_path):
    result = fit_cell(export, "--json", "--out", tmp_path, *RATINGS)
    assert not result.stderr
    fit, path = json.loads(result.stdout), str(tmp_path / "cell.toml")
    for naming in ({"cell.preset": path}, {"pack.cells": ["vtc6", path]}):
        cell = load_case("gen3", {"pack.model": "vsoc-rc"} | naming).cells[-1]
        assert cell.model_dump(mode="json", exclude={"price"}).items() <= fit.items()
        assert cell.volume_ml == 17


@pytest.mark.long
def test_options_set_columns_units_and_the_number_of_pairs(tmp_path):
    time, current, voltage = run(hppc())
    path = write(tmp_path / "log.csv", 'a,"b, shunt",c', time / 60, current, voltage)
    options = ["--columns", "time=a,current=b, shunt", "--columns", "voltage=3"]
    result = fit_cell(path, "--json", "--rc-pairs", 1, *options, "--units", "time=min,current=A")
    fit = json.loads(result.stdout)
    assert (fit["capacity_ah"], len(fit["rc"])) == (pytest.approx(3, rel=0.01), 1)
    with pytest.raises(InputError, match="--units takes KEY=VALUE"):
        fit_cell(path, "--units", "mA")


def test_importing_the_cells_and_the_command_loads_nothing_heavy():
    code = "import sys, jaxrace.cells, jaxrace_cli.fit_cell; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"jax", "jaxopt", "scipy", "matplotlib"} & set(loaded)
