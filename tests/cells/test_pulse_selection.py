import numpy as np
import pytest

from jaxrace.cells import PulseTest
from tests.cells.bench import hppc, run

CHARGE = [(0, 60, 10), (-1.5, 7200, 60), (0, 3600, 60)]


def bench_test(steps, start_soc=1.0):
    return PulseTest("bench.csv", *run(steps, start_soc=start_soc))


def test_every_third_short_pulse_is_left_out_with_half_its_rest():
    test = bench_test(hppc())
    pulses, fitted = test.hold_out()
    assert [test.current_a[rows.start] for rows in pulses] == [-6, 9, -6, 9, -6, 9, -6]
    assert np.count_nonzero(~fitted) == 7 * (40 + 20)


def test_long_pulses_are_left_out_if_there_are_no_others_but_never_the_last():
    test = bench_test([(0, 60, 10), *[(3, 720, 10), (0, 600, 10)] * 5])
    assert [test.time_s[rows.start] for rows in test.hold_out()[0]] == [60 + 1320 + 10]


def test_charges_before_and_after_the_pulses_are_cut_off():
    test = bench_test([*CHARGE, *hppc(), *CHARGE], start_soc=0).without_preparation()
    assert test.time_s[0] == pytest.approx(60 + 7200 + 0.75 * 3660, abs=60)
    assert test.time_s[-1] == 10860 + 60 + 10 * 1050 + 60


def test_a_discharge_that_alone_shows_the_capacity_is_kept():
    test = bench_test([(0, 60, 10), (3, 3600, 60), *CHARGE, *hppc()[:31]])
    assert len(test.without_preparation().time_s) == len(test.time_s)
