"""Whatever a file holds, a reader gives a sound result or an `InputError`."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jaxrace.cells import read_ocv, read_pulse_test
from jaxrace.errors import InputError
from jaxrace.logs.gaps import bridged
from tests.cells.bench import Truth, counters, drawn_ah, export, layered_oxide, run

EFFORTS = [40, pytest.param(2000, marks=pytest.mark.slow)]
ODD_CELLS = st.one_of(
    st.floats().map(repr),
    st.floats(-1, 5).map(repr),
    st.sampled_from(["", "0", "1", "1e308", "-1e308", "5e-324", "1,5", "0:01", "#", '"', "soc"]),
    st.text(max_size=4),
)


@st.composite
def damaged(draw, header, clean):
    """A sound table, with rows lost or moved, columns scaled and cells replaced."""
    rows = np.array(clean)[draw(st.one_of(st.just(slice(None)), st.slices(len(clean))))]
    scales = st.sampled_from([1, 1, 1, 1, -1, 0, 100, 1e-3, 1e3, 1e-300, 1e300])
    cells = (rows * [draw(scales) for _ in clean[0]]).astype(str).tolist()
    for _ in range(draw(st.integers(0, 3)) if cells else 0):
        row = cells[draw(st.integers(0, len(cells) - 1))]
        row[draw(st.integers(0, len(row) - 1))] = draw(ODD_CELLS)
    lines = [draw(st.sampled_from([header, header, header, ""])), *map(",".join, cells)]
    return "\n".join(lines).encode(draw(st.sampled_from(["utf-8", "utf-16"])))


def check_on(contents, examples, path, check):
    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of(contents, contents, contents, st.binary(max_size=200)))
    def holds(content):
        path.write_bytes(content)
        with suppress(InputError):
            check(path)

    holds()


@pytest.mark.parametrize("examples", EFFORTS)
@pytest.mark.parametrize("rows", [6, 60])
def test_any_file_gives_a_rising_curve_or_our_error(tmp_path, rows, examples):
    def check(path):
        ocv = read_ocv(path)
        assert (ocv.soc[0], ocv.soc[-1]) == (0, 1)
        assert len(ocv.soc) <= 40
        assert min(np.diff(ocv.soc)) > 0 <= min(np.diff(ocv.voltage_v))

    soc = np.linspace(0, 1, rows)
    clean = np.column_stack([soc, layered_oxide(soc)])
    check_on(damaged("soc,ocv", clean), examples, tmp_path / "ocv.csv", check)


@pytest.mark.parametrize("examples", EFFORTS)
def test_any_file_gives_a_sound_log_or_our_error(tmp_path, examples):
    def check(path):
        test = read_pulse_test(path)
        assert np.isfinite([test.time_s, test.current_a, test.voltage_v]).all()
        assert min(np.diff(test.time_s)) >= 0 < min(test.voltage_v)
        assert len(test.stretches) > 1

    clean = np.transpose(run([(0, 10, 2), (9, 10, 1), (0, 20, 2), (-6, 10, 1), (0, 20, 4)]))
    check_on(damaged("time,current,voltage", clean), examples, tmp_path / "log.csv", check)


def random_log(rng):
    """Pulses and longer steps, each logged at its own rate, which stay between full and empty."""
    steps = [(0, 100, 10)]
    for _ in range(rng.integers(3, 9)):
        amps = rng.choice([3, 6, 9, 15]) * rng.choice([1, -1])
        steps += [(amps, 10, rng.choice([0.2, 0.5])), (0, rng.choice([40, 120]), 2)]
        steps += [(rng.choice([1.5, 3]), rng.choice([150, 250]), 5), (0, 600, rng.choice([5, 20]))]
    truth = Truth(r0_ohm=rng.uniform(0.015, 0.04))
    return run(steps, truth, start_soc=0.95, noise_v=rng.choice([0, 1e-3]), seed=rng.integers(99))


def trailing(values, steps, lags):
    values = values.copy()
    for row, lag in zip(steps, lags, strict=True):
        values[row : row + lag] = values[row - 1]
    return values


@pytest.mark.parametrize(
    "seed", [*range(15), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(15, 600))]
)
def test_any_mix_of_a_loggers_habits_gives_the_true_current_and_charge(tmp_path, seed):
    rng = np.random.default_rng(seed)
    log = random_log(rng)
    kinds = [{}, *counters(log).values()]
    more = {heading: column.round(4) for heading, column in kinds[rng.integers(len(kinds))].items()}
    signals = {"current_a": rng.choice([log.current, -log.current, abs(log.current)])}
    signals["voltage_v"] = log.voltage.copy()
    steps = np.flatnonzero(np.diff(log.current)) + 1
    channel = rng.choice([*signals, "neither"])
    if channel in signals:
        signals[channel] = trailing(signals[channel], steps, rng.integers(0, 4, len(steps)))
    steady = np.setdiff1d(np.arange(5, len(log.time) - 5), steps[:, None] + np.arange(-5, 6))
    signals["voltage_v"][rng.choice(steady, rng.integers(0, 5))] = rng.choice([0, np.nan, 65.535])

    test = read_pulse_test(export(tmp_path / "log.csv", log, signals | more))
    rows = np.searchsorted(log.time, test.time_s)
    assert len(rows) > 0.85 * len(log.time)
    assert test.current_a == pytest.approx(log.current[rows])
    assert test.drawn_c() / 3600 == pytest.approx(drawn_ah(log)[rows], abs=0.005)
    assert bridged(test)[1] is None


@pytest.mark.parametrize("examples", EFFORTS)
def test_any_column_of_charge_gives_a_finite_count_or_our_error(tmp_path, examples):
    def check(path):
        test, _ = bridged(read_pulse_test(path))
        assert np.isfinite([test.drawn_c(), test.flowing_a("after")]).all()

    log = run([(0, 40, 2), (9, 10, 0.25), (0, 40, 2), (-6, 10, 0.5), (0, 80, 4)])
    clean = np.transpose([*log, drawn_ah(log)])
    check_on(damaged("time,current,voltage,Ah", clean), examples, tmp_path / "log.csv", check)
