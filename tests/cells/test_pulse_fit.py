"""Logs of one length share a compilation, so the quick tests use only two schedules."""

import numpy as np
import pytest

from jaxrace.cells import PulseTest, fit_cell, load_cell
from jaxrace.errors import InputError
from tests.cells.bench import Truth, hppc, iron_phosphate, run

ONE_PAIR = Truth(r0_ohm=0.013, pairs=[(0.02, 28.0)])
ONE_PULSE = [(0, 10, 0.5), (10, 30, 0.5), (0, 200, 0.5)]


def fitted(log, **options):
    return fit_cell(PulseTest("bench.csv", *log), **options)


def assert_recovers(fit, truth):
    found = [fit.capacity_ah, fit.resistance_mohm]
    found += [value for pair in fit.rc for value in (pair.resistance_mohm, pair.capacitance_f)]
    expected = [truth.capacity_ah, 1e3 * truth.r0_ohm]
    expected += [value for ohms, tau in truth.pairs for value in (1e3 * ohms, tau / ohms)]
    assert found == pytest.approx(expected, rel=0.03)


def assert_follows_the_ocv(fit, truth, start=0.0):
    soc, volts = np.array(fit.ocv.soc), np.array(fit.ocv.voltage_v)
    assert volts[soc >= start] == pytest.approx(truth.ocv(soc[soc >= start]), abs=0.005)


@pytest.mark.parametrize(
    "truth",
    [
        pytest.param(Truth(), marks=pytest.mark.slow),
        ONE_PAIR,
        pytest.param(Truth(pairs=[]), marks=pytest.mark.slow),
        Truth(ocv=iron_phosphate),
        pytest.param(Truth(30.0, 0.0016, [(8e-4, 15.0), (1e-3, 200.0)]), marks=pytest.mark.slow),
    ],
    ids=["two pairs", "one pair", "no pair", "iron phosphate", "large"],
)
def test_a_test_with_a_millivolt_of_noise_gives_the_cell_within_3_percent(truth):
    fit = fitted(run(hppc(truth.capacity_ah), truth))
    assert_recovers(fit, truth)
    assert_follows_the_ocv(fit, truth)
    assert 0.9 < fit.left_out_rmse_mv < 1.3


def test_a_current_that_holds_after_its_row_is_recognised():
    fit = fitted(run([(0, 1, 1), *hppc()], early=True))
    assert fit.current_holds == "after"
    assert_recovers(fit, Truth())


def test_left_out_pulses_do_not_inform_their_own_prediction():
    log = run(hppc())
    clean = fitted(log)
    log.voltage[np.r_[clean.left_out]] += 0.004
    shifted = fitted(log)
    assert shifted.predicted_v == pytest.approx(clean.predicted_v, abs=1e-9)
    assert shifted.left_out_rmse_mv > 3.5


@pytest.mark.slow
def test_glitches_do_not_bend_the_fit():
    log = run(hppc())
    log.voltage[100::200] += 0.3
    assert_recovers(fitted(log), Truth())


@pytest.mark.slow
def test_a_test_that_stops_short_says_so_and_takes_the_capacity():
    log = run(hppc(capacity_ah=0.96 * 3))
    assert "give --capacity-ah" in fitted(log).notes[0]
    assert_follows_the_ocv(fitted(log, capacity_ah=3), Truth(), start=0.04)


@pytest.mark.slow
def test_a_module_is_whole_between_the_limits_that_the_user_gives():
    module = Truth(ocv=lambda soc: 2 * Truth().ocv(soc))
    log = run(hppc(), module)
    with pytest.raises(InputError, match="--min-voltage-v and --max-voltage-v"):
        fitted(log)
    assert_recovers(fitted(log, min_voltage_v=5.5, max_voltage_v=8.4), module)


@pytest.mark.slow
def test_time_in_the_wrong_unit_is_noticed():
    time, current, voltage = run(hppc())
    assert "unlike any cell" in fitted((1e3 * time, current, voltage)).notes[0]


@pytest.fixture(scope="module")
def one_pulse():
    return run(ONE_PULSE, ONE_PAIR, start_soc=0.6)


def test_one_pulse_cannot_tell_the_capacity(one_pulse):
    with pytest.raises(InputError, match=r"cannot tell the capacity.*0\.0833.*--capacity-ah"):
        fitted(one_pulse)


def test_one_pulse_gives_the_circuit_and_invents_nothing_else(one_pulse):
    fit = fitted(one_pulse, capacity_ah=3)
    assert_recovers(fit, ONE_PAIR)
    assert fit.ocv is fit.left_out_rmse_mv is None
    assert {"mass_g", "nominal_voltage_v", "min_voltage_v", "max_charge_a"} < set(fit.missing)
    with pytest.raises(InputError, match='needs the key "mass_g"'):
        fit.cell  # noqa: B018


def test_a_preset_lends_only_what_the_test_and_the_user_do_not_give(one_pulse):
    cell, preset = fitted(one_pulse, like="p42a", mass_g=68).cell, load_cell("p42a")
    assert (cell.capacity_ah, cell.ocv, cell.mass_g) == (preset.capacity_ah, preset.ocv, 68)
    assert cell.volume_ml == preset.volume_ml > 0
    assert cell.resistance_mohm == pytest.approx(13, rel=0.03)


def test_the_starting_charge_places_a_partial_test(one_pulse):
    soc = fitted(one_pulse, capacity_ah=3, start_soc=0.6).soc
    assert [soc[0], soc[-1]] == pytest.approx([0.6, 0.6 - 10 * 30 / 3600 / 3])


@pytest.mark.slow
def test_one_pulse_near_empty_does_not_pass_for_a_whole_test():
    with pytest.raises(InputError, match="cannot tell the capacity"):
        fitted(run(ONE_PULSE, ONE_PAIR, start_soc=0.08), start_soc=0.08)


def test_even_rows_leave_the_moment_of_a_step_in_doubt(one_pulse):
    assert "--current-holds before" in fitted(one_pulse, capacity_ah=3).notes[0]
    assert len(fitted(one_pulse, capacity_ah=3, current_holds="before").notes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass_g": -1}, "mass_g must be greater than 0"),
        ({"mas_g": 40}, 'Did you mean "mass_g"'),
        ({"like": "vtc7"}, 'Did you mean "vtc6"'),
        ({"rc_pairs": 3}, "must be 1 or 2"),
        ({"start_soc": 60}, "from 0 to 1"),
        ({"current_holds": "never"}, '"before" or "after"'),
        ({"capacity_ah": 0.01}, "far more than a capacity"),
        ({"like": "vtc6", "min_voltage_v": 3.9}, "must be below nominal_voltage_v"),
    ],
)
def test_bad_options_are_refused(one_pulse, options, message):
    with pytest.raises(InputError, match=message):
        fitted(one_pulse, **options)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_any_draw_of_the_noise_gives_the_cell(seed):
    assert_recovers(fitted(run(hppc(), seed=seed)), Truth())


@pytest.mark.slow
@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize(
    ("steps", "start_soc"),
    [
        (hppc(every=1), 1),
        (hppc(every=0.1), 1),
        ([(0, 60, 1), *[(3, 180, 1), (0, 300, 1)] * 20], 1),
        ([(-amps, *rest) for amps, *rest in hppc()], 0),
    ],
    ids=["even", "long log", "long pulses", "charging"],
)
def test_other_schedules_give_the_cell(steps, start_soc, early):
    fit = fitted(run(steps, start_soc=start_soc, early=early))
    assert_recovers(fit, Truth())
    assert_follows_the_ocv(fit, Truth())
