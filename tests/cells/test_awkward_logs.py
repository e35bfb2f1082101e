"""Currents with no sign, channels out of step, and garbled rows."""

import numpy as np
import pytest

from jaxrace.cells import fit_cell, read_pulse_test
from jaxrace.errors import InputError
from jaxrace.logs.current import discharge_sign
from tests.cells.bench import FAULTS, drawn_ah, export, hppc, run

LOG = run(hppc())


def read(tmp_path, log, more=None):
    return read_pulse_test(export(tmp_path / "log.csv", log, more))


def late(values, rows):
    return values[np.clip(np.arange(len(values)) - rows, 0, len(values) - 1)]


@pytest.mark.parametrize(
    "name",
    [
        "neware_nested",
        "quoted_lines",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("unsigned_with_recharge", "serial_dropouts", "signed_one_late_row")
        ),
    ],
)
def test_an_awkward_export_gives_the_cell(name):
    fit = fit_cell(FAULTS / f"{name}.csv")
    ((ohms, farads),) = ((pair.resistance_mohm, pair.capacitance_f) for pair in fit.rc)
    assert [fit.capacity_ah, fit.resistance_mohm, ohms, ohms * farads / 1e3] == pytest.approx(
        [3.6, 15, 8, 20], rel=0.015
    )


@pytest.mark.parametrize("name", ["signed_coarse_taper", "signed_one_late_row"])
def test_a_signed_current_keeps_its_signs_though_a_step_looks_wrong(name):
    test = read_pulse_test(FAULTS / f"{name}.csv")
    assert np.interp([1000, 6000], test.time_s, test.current_a).tolist() == [3.6, -3.6]


def test_a_recharge_with_no_sign_is_told_by_the_voltage():
    test = read_pulse_test(FAULTS / "unsigned_with_recharge.csv")
    assert ((test.current_a < 0) == ((test.time_s > 7820) & (test.time_s <= 9620))).all()
    assert "30 rows are read as charging" in test.notes[0]


@pytest.mark.parametrize(
    "steps",
    [
        [(0, 20, 2), (6, 10, 1), (-6, 10, 1), (6, 10, 1), (0, 40, 2)],
        [(0, 20, 2), (-6, 10, 1), (3, 100, 5), (0, 40, 2)],
        [(0, 20, 2), (-3, 600, 30), *((-3 * 0.8**k, 30, 30) for k in range(15)), (0, 40, 2)],
        [(0, 20, 2), (9, 10, 1), (0, 40, 2), (-0.3, 3000, 5), (0, 40, 2), (0.3, 3000, 5)],
    ],
    ids=["same size", "no rest between", "taper", "slow"],
)
def test_a_current_with_no_sign_may_turn_anywhere(tmp_path, steps):
    log = run(steps, start_soc=0.5)
    test = read(tmp_path, log._replace(current=-abs(log.current)))
    assert test.current_a == pytest.approx(log.current)


@pytest.mark.parametrize("written", [np.positive, np.negative, np.abs])
def test_a_charge_far_slower_than_the_pulses_keeps_its_direction(tmp_path, written):
    log = run([(0, 100, 2), (20, 10, 1), (0, 100, 2), (-0.3, 6000, 20), (0, 100, 2)], start_soc=0.5)
    test = read(tmp_path, log, {"current_a": written(log.current)})
    assert test.current_a == pytest.approx(log.current)


def test_modes_that_name_no_direction_leave_it_to_the_voltage(tmp_path):
    modes = np.select([LOG.current == 3, LOG.current != 0], ["CC_DChg", "Pulse"], "Rest")
    test = read(tmp_path, LOG._replace(current=-abs(LOG.current)), {"Step Type": modes})
    assert test.current_a == pytest.approx(LOG.current)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_of_a_packs_smooth_current_is_told(sign):
    time = np.arange(0, 300, 0.01)
    current = 40 + 60 * np.sin(time / 2) * np.sin(time / 7)
    voltage = 400 - time / 10 - 0.3 * current
    assert discharge_sign(sign * current, voltage) == sign


@pytest.mark.parametrize("rows", [1, 2, 3, 6])
@pytest.mark.parametrize("channel", ["current", "voltage"])
def test_a_channel_that_always_trails_is_moved_back(tmp_path, channel, rows):
    test = read(tmp_path, LOG._replace(**{channel: late(getattr(LOG, channel), rows)}))
    assert test.current_a == pytest.approx(LOG.current)
    assert test.voltage_v[:-rows] == pytest.approx(LOG.voltage[:-rows])
    assert "moved into step" in test.notes[0]


@pytest.mark.long
def test_a_current_that_trails_by_a_changing_number_of_rows_is_moved_back():
    assert "at 7 of the steps" in read_pulse_test(FAULTS / "current_lags_voltage.csv").notes[0]


@pytest.mark.slow
@pytest.mark.long
def test_a_current_that_trails_by_a_changing_number_of_rows_gives_the_resistance():
    fit = fit_cell(FAULTS / "current_lags_voltage.csv", capacity_ah=3.6)
    assert fit.resistance_mohm == pytest.approx(30, rel=0.02)
    assert "at 7 of the steps" in fit.notes[0]


def test_rows_lost_at_a_step_are_named_and_cost_no_charge():
    test = read_pulse_test(FAULTS / "serial_dropouts.csv")
    assert "4 bad rows are left out: rows 102 to 105" in test.notes[-1]
    assert test.drawn_c()[-1] == pytest.approx(3.6 * 3600)


def garbled(faults):
    columns = {name: column.astype(object) for name, column in LOG._asdict().items()}
    columns["current"] = (0 - LOG.current).astype(object)
    for row, (name, value) in faults.items():
        columns[name][row - 2] = value
    return dict(zip(["time_s", "current_a", "voltage_v"], columns.values(), strict=True))


def test_bad_rows_of_every_kind_are_named_in_one_note(tmp_path):
    faults = {
        150: ("voltage", "ERR"),
        400: ("current", ""),
        650: ("voltage", 0),
        900: ("current", 655.35),
        1150: ("time", 0),
        1400: ("current", 9.9e37),
        1650: ("voltage", 2.048),
    }
    test = read(tmp_path, LOG, garbled(faults))
    assert "rows 150, 400, 650, 900, 1150, 1400 and 1650" in test.notes[0]
    assert test.voltage_v == pytest.approx(np.delete(LOG.voltage, np.array(list(faults)) - 2))
    assert test.drawn_c()[-1] / 3600 == pytest.approx(drawn_ah(LOG)[-1], rel=1e-3)


@pytest.mark.parametrize("value", [0, "ERR"])
def test_many_bad_rows_are_an_error_that_names_them(tmp_path, value):
    faults = dict.fromkeys([*range(100, 400), 900], ("voltage", value))
    with pytest.raises(InputError, match="301 rows are bad: rows 100 to 399 and 900"):
        read(tmp_path, LOG, garbled(faults))


def test_one_strong_pulse_in_a_long_log_is_no_bad_row(tmp_path):
    log = run([(0, 600, 1), (1, 3000, 1), (0, 600, 1), (30, 2, 1), (0, 600, 1)])
    assert read(tmp_path, log).peak_a == 30
