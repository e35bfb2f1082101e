"""Time runs on from 0, whatever the logger's clock does."""

import numpy as np
import pytest

from jaxrace.files.sheets import open_sheets
from jaxrace.files.table import Layout, only_table
from jaxrace.logs.channels import Channels
from jaxrace.logs.clock import elapsed, is_hhmmss
from jaxrace.logs.quantities import CHANNELS

TIME = np.arange(600) / 10


@pytest.mark.parametrize(
    "clock",
    [TIME + 1.7e9, TIME % 25, np.floor(TIME), np.maximum(TIME - 20, 0)],
    ids=["since 1970", "each lap", "whole seconds", "still until the line"],
)
def test_each_row_gets_its_time(clock):
    np.testing.assert_allclose(elapsed(clock), TIME, atol=1e-5)


def test_a_hole_stays_a_hole():
    time = TIME + 30 * (TIME >= 20)
    np.testing.assert_allclose(elapsed(np.floor(time)), time, atol=1e-9)


def test_a_vbo_log_whose_clock_stands_still_keeps_its_speed():
    log = b"[column names]\ntime velocity\n[data]\n" + b"000000.00 036.0\n" * 20
    table = only_table(open_sheets(log, "log"), Layout(CHANNELS, [("time", "speed")]), "log")
    channels = Channels(table, table.header.titles)
    channels.infer_units()
    progress = channels.progress()
    assert list(progress) == ["speed"]
    np.testing.assert_allclose(progress["speed"], 10)


def test_a_time_of_day_in_one_number_is_told_from_seconds():
    assert is_hhmmss(np.concatenate([95900 + TIME, 100000 + TIME]))
    assert not is_hhmmss(np.concatenate([TIME[:300], 100 + TIME]))
    assert not is_hhmmss(100.0 * np.arange(600))
