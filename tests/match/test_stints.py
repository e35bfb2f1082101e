"""Finding a log's laps on the track, and what is left out."""

import numpy as np
import pytest

from jaxrace import InputError, load_track
from jaxrace.fitting.car.stint import SkipReason
from jaxrace.logs.run_reader import LogOptions
from outer.match.reading import read_stint
from tests.match import logs

DESIGN = logs.known_case().design()


@pytest.fixture
def stint(log):
    def read(channels, track=logs.TRACK, design=DESIGN):
        return read_stint(log(channels), LogOptions(), track, design, least_laps=2)

    return read


def during(channels, start, end):
    return (channels["time_s"] > start) & (channels["time_s"] < end)


@pytest.mark.parametrize("lacks", [(), ("yaw_rate_dps",), ("yaw_rate_dps", "x_m", "y_m")])
def test_each_row_finds_its_place_on_the_track(stint, channels, lacks):
    found = stint({name: values for name, values in channels.items() if name not in lacks})
    rows = found.rows_of(found.clean)
    placed = np.interp(found.s_m, logs.TRACK.s_m, logs.POINTS)
    apart = np.abs(placed - channels["x_m"] - 1j * channels["y_m"])[rows]
    assert len(found.clean) >= 7
    assert np.median(apart) < (5 if "x_m" in lacks else 1)


def test_a_lap_in_traffic_is_left_out_and_named(stint, car):
    found = stint(logs.noisy(logs.drive(car, logs.Driver(slow_laps=(3,)))))
    slow = [lap for lap in found.laps if lap.fault == SkipReason.SLOW]
    assert max(found.laps[1:], key=lambda lap: lap.time_s) in slow
    assert len(found.clean) >= 5
    assert {SkipReason.SLOW, SkipReason.STANDSTILL} <= {why for why, *_ in found.left_out()}


def test_a_late_receiver_is_moved_into_step(stint, channels):
    late = np.interp(channels["time_s"] - 0.8, channels["time_s"], channels["gps_speed_mps"])
    found = stint(channels | {"gps_speed_mps": late})
    assert np.std(found.speed_mps - channels["gps_speed_mps"]) < 0.5
    assert "behind the power" in found.notes[0]


@pytest.mark.parametrize("fault", ["dropout", "frozen", "wild"])
def test_bad_gps_is_left_out_or_mended_by_the_wheels(stint, channels, fault):
    bad, speed = during(channels, 100, 105), channels["gps_speed_mps"].copy()
    wild = 4 * np.random.default_rng(0).normal(size=bad.sum())
    speed[bad] = {"dropout": 0.0, "frozen": speed[bad][0], "wild": speed[bad] + wild}[fault]
    alone = stint(channels | {"gps_speed_mps": speed})
    assert alone.good[bad].mean() < 0.1 < 0.9 < alone.good.mean()
    wheels = {"wheel_speed_mps": 1.04 * logs.noisy(channels, 1)["gps_speed_mps"]}
    mended = stint(channels | {"gps_speed_mps": speed} | wheels)
    assert np.median(np.abs(mended.speed_mps - channels["gps_speed_mps"])[bad]) < 0.5
    assert any("4.0% high" in note for note in mended.notes)


def test_a_gap_costs_only_its_own_lap(stint, channels):
    whole = stint(channels)
    found = stint({k: v[~during(channels, 120, 132)] for k, v in channels.items()})
    assert len(whole.clean) - 2 <= len(found.clean) < len(whole.clean)
    assert all(not lap.start_s < 126 < lap.start_s + lap.time_s for lap in found.clean)


def test_a_log_of_another_circuit_is_matched_on_its_own(stint, channels):
    found = stint(channels, load_track("autocross"))
    assert found.track.length_m == pytest.approx(logs.TRACK.length_m, rel=0.005)
    assert "not driven on the case's track" in found.run.warnings[0]


def test_a_log_of_another_circuit_with_no_map_of_its_own_is_refused(stint, channels):
    bare = {k: v for k, v in channels.items() if k not in ("x_m", "y_m", "yaw_rate_dps")}
    with pytest.raises(InputError, match="looks like autocross"):
        stint(bare, load_track("autocross"))


def test_too_short_a_log_says_what_it_needs(stint, channels):
    with pytest.raises(InputError, match="needs 2 clean laps"):
        stint({name: values[:700] for name, values in channels.items()})


@pytest.mark.parametrize("series", [80, 160])
def test_a_log_of_another_pack_is_refused(stint, channels, series):
    with pytest.raises(InputError, match=r"cannot be of this pack.*suits 9\d to 1\d\d in series"):
        stint(channels, design=logs.known_case().design(series=series))
