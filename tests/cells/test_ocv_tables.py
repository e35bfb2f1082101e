import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from jaxrace.cells import load_cell, read_ocv
from jaxrace.errors import InputError
from tests.cells.bench import iron_phosphate, layered_oxide, write

SOC = (0.0, 0.1, 0.5, 0.9, 1.0)
VOLTS = (2.8, 3.3, 3.7, 4.05, 4.2)
PERCENT = (0, 10, 50, 90, 100)
MILLIVOLTS = (2800, 3300, 3700, 4050, 4200)


def error_mv(ocv, truth, start=0.0):
    soc = np.linspace(start, 1, 500)
    return 1e3 * (PchipInterpolator(ocv.soc, ocv.voltage_v)(soc) - truth(soc))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("soc,ocv_v", (SOC, VOLTS)),
        ("SOC [%],Open-circuit voltage [V]", (PERCENT, VOLTS)),
        ("SOC,OCV", ([f"{share}%" for share in PERCENT], VOLTS)),
        ("soc,voltage", (PERCENT[::-1], VOLTS[::-1])),
        ("SoC (%),OCV (mV)", (SOC, MILLIVOLTS)),
        ("OCV,State of charge", (MILLIVOLTS, PERCENT)),
        ("DoD (%),U/V", (PERCENT[::-1], VOLTS)),
        ("soc,ocv", (SOC * 2, VOLTS * 2)),
        ("", (SOC, VOLTS)),
        ("", (VOLTS, PERCENT)),
    ],
)
def test_a_short_table_keeps_its_points_however_it_is_written(tmp_path, header, columns):
    ocv = read_ocv(write(tmp_path / "ocv.csv", header, *columns))
    assert (ocv.soc, ocv.voltage_v) == (SOC, VOLTS)


def test_a_european_spreadsheet_gives_the_same_curve(tmp_path):
    rows = [f"{soc};{volts};".replace(".", ",") for soc, volts in zip(SOC, VOLTS, strict=True)]
    path = tmp_path / "ocv.txt"
    path.write_bytes(
        "\r\n".join(["Zelle bei 25 °C", "", "SOC;OCV;", "-;V;", *rows]).encode("utf-16")
    )
    assert read_ocv(path).voltage_v == VOLTS


@pytest.mark.parametrize("truth", [layered_oxide, iron_phosphate])
@pytest.mark.parametrize("rows", [41, 101, 5000])
def test_a_long_table_is_thinned_with_little_loss(tmp_path, truth, rows):
    soc = np.linspace(0, 1, rows)
    ocv = read_ocv(write(tmp_path / "ocv.csv", "soc,ocv", soc, truth(soc)))
    assert len(ocv.soc) <= 40
    assert np.abs(error_mv(ocv, truth)).max() < 6


@pytest.mark.parametrize("truth", [layered_oxide, iron_phosphate])
def test_noise_is_averaged_away(tmp_path, truth):
    rng = np.random.default_rng(1)
    soc = rng.permutation(np.linspace(0, 1, 1000))
    volts = truth(soc) + rng.normal(0, 0.01, len(soc))
    ocv = read_ocv(write(tmp_path / "ocv.csv", "soc,ocv", soc, volts))
    assert np.sqrt(np.mean(error_mv(ocv, truth) ** 2)) < 4


def test_a_dip_is_levelled(tmp_path):
    ocv = read_ocv(write(tmp_path / "ocv.csv", "soc,ocv", SOC, (2.8, 3.302, 3.298, 3.35, 3.5)))
    assert ocv.voltage_v == (2.8, 3.3, 3.3, 3.35, 3.5)


def test_charge_and_discharge_branches_are_averaged(tmp_path):
    volts = [v + 0.02 for v in VOLTS] + [v - 0.02 for v in VOLTS[::-1]]
    assert (
        read_ocv(write(tmp_path / "ocv.csv", "soc,ocv", SOC + SOC[::-1], volts)).voltage_v == VOLTS
    )


@pytest.mark.parametrize("soc", [(-0.05, 0.4, 1.04), (0.1, 0.4, 0.95)])
def test_a_straight_table_is_cut_or_continued_to_empty_and_full(tmp_path, soc):
    ocv = read_ocv(write(tmp_path / "ocv.csv", "soc,ocv", soc, [3 + share for share in soc]))
    assert (ocv.soc[0], ocv.soc[-1]) == (0, 1)
    assert ocv.voltage_v == pytest.approx([3 + share for share in ocv.soc])


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("soc,ocv", ((0.3, 0.5, 1), (3.5, 3.7, 4.2)), "only from 30% to 100%"),
        ("soc,ocv", (SOC, VOLTS[::-1]), 'falls as the cell fills.*"dod"'),
        ("soc,ocv", ((0, 0.1, 50, 0.9, 1), VOLTS), "row 4: 50 is not a state of charge"),
        ("soc,ocv", (SOC, (2.8, 3.3, 37, 4.05, 4.2)), "row 4: 37 V is far from"),
        ("soc,ocv", (SOC, (2.8, 3.3, 3.7, 3.05, 4.2)), "row [45]: .* far off a rising curve"),
        ("soc,ocv (V)", (SOC, MILLIVOLTS), "not the voltage of a cell"),
        ("soc,cold,warm", (SOC, VOLTS, VOLTS), 'row 1: has "soc", "cold", "warm"'),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, header, columns, message):
    with pytest.raises(InputError, match=rf"ocv\.csv.*{message}"):
        read_ocv(write(tmp_path / "ocv.csv", header, *columns))


def test_a_cell_file_names_its_table_relative_to_itself(tmp_path):
    write(tmp_path / "ocv.csv", "soc,ocv", PERCENT, VOLTS)
    (tmp_path / "mine.toml").write_text('[cell]\npreset = "p45b"\nocv = "ocv.csv"\n')
    assert load_cell(tmp_path / "mine.toml").ocv.voltage_v == VOLTS
