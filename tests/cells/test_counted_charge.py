"""A cycler's own count of charge, and gaps in the log with and without one."""

import numpy as np
import pytest
from scipy.io import savemat

from jaxrace.cells import PulseTest, fit_cell, read_pulse_test
from jaxrace.errors import InputError
from jaxrace.logs.gaps import bridged
from tests.cells.bench import FAULTS, Log, counters, drawn_ah, export, hppc, run

LOG = run(hppc())
LOGGED = LOG.current != 3  # all but the discharges from one level to the next
COUNTERS = counters(LOG)
# These are zero again by the time the log resumes.
FORGETFUL = {"Maccor", "Neware"}


def read(tmp_path, more, rows=slice(None), log=LOG, **options):
    return read_pulse_test(export(tmp_path / "log.csv", log, more, rows), **options)


@pytest.mark.parametrize("kind", sorted(COUNTERS.keys() - FORGETFUL))
def test_discharges_that_were_not_logged_are_taken_from_the_count(tmp_path, kind):
    test = read(tmp_path, {h: c.round(5) for h, c in COUNTERS[kind].items()}, LOGGED)
    assert test.drawn_c() / 3600 == pytest.approx(drawn_ah(LOG)[LOGGED], abs=1e-3)
    assert "2.92 Ah moved in 10 gaps" in test.notes[-1]
    assert bridged(test)[1] is None


@pytest.mark.parametrize("kind", sorted(FORGETFUL))
def test_a_count_that_forgets_the_unlogged_steps_does_not_vouch_for_the_capacity(tmp_path, kind):
    assert "jumps" in bridged(read(tmp_path, COUNTERS[kind], LOGGED))[1]


@pytest.mark.parametrize("kind", COUNTERS)
def test_the_count_wins_over_a_current_that_reads_low(tmp_path, kind):
    test = read(tmp_path, COUNTERS[kind], log=LOG._replace(current=LOG.current / 1.05))
    assert test.drawn_c() / 3600 == pytest.approx(drawn_ah(LOG), abs=0.003)
    assert "differs by +5%" in test.notes[0]


def test_a_count_with_few_digits_does_not_make_the_charge_a_staircase(tmp_path):
    cut_short = np.trunc(100 * COUNTERS["Bitrode"]["Capacity(Ah)"]) / 100
    test = read(tmp_path, {"Capacity(Ah)": cut_short})
    assert test.drawn_c() / 3600 == pytest.approx(drawn_ah(LOG), abs=1e-4)


@pytest.mark.parametrize("stray", [0, 99, "", "ERR"])
def test_a_stray_value_in_the_count_moves_no_charge(tmp_path, stray):
    count = drawn_ah(LOG).astype(object)
    count[[700, 1500, 2400]] = stray
    assert read(tmp_path, {"Ah": count}).drawn_c()[-1] / 3600 == pytest.approx(3, abs=0.02)


@pytest.mark.parametrize(
    "more", [{"Capacity (%)": 100 - drawn_ah(LOG) / 0.03}, {"Capacity (Ah)": 0 * LOG.time + 3}]
)
def test_a_column_that_counts_no_charge_is_passed_over(tmp_path, more):
    test = read(tmp_path, more)
    assert (test.drawn_c()[-1], test.notes) == (pytest.approx(3 * 3600), ())


def test_a_count_that_contradicts_the_current_points_to_the_units(tmp_path):
    minutes, more = LOG._replace(time=LOG.time / 60), {"Ah": drawn_ah(LOG)}
    assert "60 times the integral" in read(tmp_path, more, log=minutes).notes[0]
    with pytest.raises(InputError, match=r"60 times the integral.*--units"):
        read(tmp_path, more, log=minutes, columns={"charge": "Ah"})


def test_a_matlab_struct_with_no_units_is_read_and_its_count_bears_them_out(tmp_path):
    fields = {"Time": LOG.time, "Current": -LOG.current, "Voltage": LOG.voltage}
    fields["Ah"] = -drawn_ah(LOG)
    savemat(tmp_path / "log.mat", {"meas": {k: v[LOGGED, None] for k, v in fields.items()}})
    test = read_pulse_test(tmp_path / "log.mat")
    assert (test.drawn_c()[-1], len(test.notes)) == (pytest.approx(3 * 3600), 1)


def test_options_name_the_count_or_leave_it_out(tmp_path):
    named = read(tmp_path, {"x": drawn_ah(LOG)}, LOGGED, columns={"charge": "x"})
    assert named.drawn_c()[-1] == pytest.approx(3 * 3600, rel=1e-3)
    without = read(tmp_path, {"Ah": drawn_ah(LOG)}, LOGGED, columns={"charge": "none"})
    assert without.drawn_c()[-1] == pytest.approx(10 * (9 - 6) * 10)


def test_a_log_that_resumes_at_a_pulse_does_not_hold_that_current_through_the_gap(tmp_path):
    level = (LOG.time - 60) % 1050
    rows = (LOG.time <= 60) | ((level > 0) & (level <= 100))
    test = read(tmp_path, {"Ah": drawn_ah(LOG)}, rows)
    assert test.drawn_c() / 3600 == pytest.approx(drawn_ah(LOG)[rows], abs=1e-3)
    assert test.flowing_a("before")[test.intervals_s > 900].max() < 1.2
    assert "falls silent under load in 9 gaps" in bridged(read(tmp_path, {}, rows))[0].notes[0]


@pytest.mark.parametrize("joined", [False, True], ids=["gap in time", "files joined"])
def test_a_jump_at_rest_with_no_count_hides_the_capacity(joined):
    time, current, voltage = (column[LOGGED] for column in LOG)
    if joined:
        time = np.cumsum(np.minimum(np.diff(time, prepend=0), 10))
    assert "as if charge had moved" in bridged(PulseTest("log", time, current, voltage))[1]


@pytest.mark.parametrize("every", [60, 300, 600])
def test_recovery_in_rests_with_few_rows_is_no_jump(every):
    steps = [(0, 60, 10), *[(3, 360, 5), (0, 10, 1), (0, 1800, every)] * 10]
    test, hidden = bridged(PulseTest("log", *run(steps)))
    assert (hidden, test.notes) == (None, ())


def test_a_voltage_that_wanders_is_not_taken_for_gaps():
    wandering = LOG._replace(voltage=LOG.voltage + 0.12 * np.sin(LOG.time / 40))
    assert bridged(PulseTest("log", *wandering))[1] is None


@pytest.fixture(scope="module")
def unlogged():
    return Log(*np.loadtxt(FAULTS / "unlogged_discharges.csv", delimiter=",", skiprows=1).T[:3])


def test_the_fit_bridges_what_was_not_logged():
    fit = fit_cell(FAULTS / "unlogged_discharges.csv")
    found = [fit.capacity_ah, fit.resistance_mohm, fit.rc[0].resistance_mohm]
    assert found == pytest.approx([3.6, 15, 8], rel=0.01)


@pytest.mark.slow
def test_without_the_count_the_fit_gives_resistances_and_no_capacity(unlogged):
    test = PulseTest("log", unlogged.time, -unlogged.current, unlogged.voltage)
    with pytest.raises(InputError, match=r"cannot tell the capacity.*jumps.*--columns charge="):
        fit_cell(test)
    fit = fit_cell(test, capacity_ah=3.6)
    assert (fit.ocv, fit.resistance_mohm) == (None, pytest.approx(15, rel=0.02))
    assert "neither the capacity nor the OCV" in " ".join(fit.notes)
