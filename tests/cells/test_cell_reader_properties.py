"""Whatever a file holds, a reader gives a sound result or an `InputError`."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jaxrace.cells import read_ocv, read_pulse_test
from jaxrace.errors import InputError
from tests.cells.bench import layered_oxide, run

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
