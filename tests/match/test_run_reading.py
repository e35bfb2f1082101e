"""Logs as teams have them, read onto one even clock in SI units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxrace import InputError
from jaxrace.logs.resampling import resampled
from jaxrace.logs.run_reader import LogOptions, read_run


def read(path, **options):
    return read_run(path, LogOptions(**options))


def swapped(channels, old, new, change=lambda values: values):
    return {(new if k == old else k): change(v) if k == old else v for k, v in channels.items()}


def without(channels, *names):
    return {name: values for name, values in channels.items() if name not in names}


@pytest.mark.parametrize(
    ("old", "new", "change", "field"),
    [
        ("gps_speed_mps", "Speed (km/h)", lambda v: 3.6 * v, "speed_mps"),
        ("gps_speed_mps", "Vehicle Speed", lambda v: v / 0.44704, "speed_mps"),
        ("gps_speed_mps", "Wheel Speed FL [mph]", lambda v: v / 0.44704, "speed_mps"),
        ("pack_current_a", "Battery Current (A)", np.negative, "current_a"),
        ("pack_current_a", "I_batt_mA", lambda v: 1000 * v, "current_a"),
        ("pack_voltage_v", "TS Voltage", lambda v: 1000 * v, "voltage_v"),
        ("pack_temp_c", "Cell Temp (°F)", lambda v: 1.8 * v + 32, "temperature_c"),
        ("pack_temp_c", "battery temperature", lambda v: v + 273.15, "temperature_c"),
        ("yaw_rate_dps", "Yaw Rate", lambda v: v, "yaw_rate"),
        ("time_s", "Time (ms)", lambda v: 1000 * v, "time_s"),
    ],
)
def test_headings_units_and_signs_make_no_difference(log, channels, old, new, change, field):
    plain = getattr(read(log(channels)), field)
    other = getattr(read(log(swapped(channels, old, new, change))), field)
    assert other == pytest.approx(plain, abs=1e-3)


def test_power_serves_in_place_of_current(log, channels):
    kilowatts = swapped(
        channels, "pack_current_a", "power_kw", lambda v: v * channels["pack_voltage_v"] / 1000
    )
    assert read(log(kilowatts)).current_a == pytest.approx(channels["pack_current_a"], abs=1e-3)


def test_a_turned_sign_is_said(log, channels):
    run = read(log(channels | {"pack_current_a": -channels["pack_current_a"]}))
    assert any("negative in discharge" in note for note in run.notes)


@pytest.mark.parametrize(
    ("missing", "name"),
    [("gps_speed_mps", "speed"), ("pack_voltage_v", "voltage"), ("pack_current_a", "current")],
)
def test_a_missing_channel_is_named(log, channels, missing, name):
    with pytest.raises(InputError, match=f"no column of {name}.*--columns {name}="):
        read(log(without(channels, missing)))


def test_a_column_can_be_named(log, channels):
    path = log(swapped(channels, "pack_current_a", "Shunt 1"))
    run = read(path, columns={"current": "Shunt 1"})
    assert run.current_a == pytest.approx(channels["pack_current_a"], abs=1e-4)


def test_a_speed_whose_unit_nothing_shows_is_not_guessed(log, channels):
    path = log(without(swapped(channels, "gps_speed_mps", "speed"), "x_m", "y_m"))
    with pytest.raises(InputError, match="--units speed="):
        read(path)
    assert read(path, units={"speed": "m/s"}).speed_mps.max() == pytest.approx(
        channels["gps_speed_mps"].max()
    )


def test_a_voltage_that_does_not_answer_the_current_is_refused(log, channels):
    rising = {"pack_voltage_v": 380 + 0.1 * channels["pack_current_a"]}
    with pytest.raises(InputError, match="does not sag"):
        read(log(channels | rising))


def test_gaps_open_contactors_and_bad_rows_are_not_data(log, channels):
    kept = (channels["time_s"] < 100) | (channels["time_s"] > 110)
    volts = np.where(channels["time_s"] < 5, 0.0, channels["pack_voltage_v"])
    path = log({k: v[kept] for k, v in (channels | {"pack_voltage_v": volts}).items()})
    lines = path.read_text().splitlines()
    lines[300] = lines[300].replace(",", ",?", 1)
    path.write_text("\n".join(lines))
    run = read(path)
    assert np.ravel(run.stretches(~run.logged)) == pytest.approx([0, 4.5, 100, 110], abs=0.25)
    assert "row 301" in run.warnings[0]


def test_a_slow_sensor_that_the_logger_repeats_is_not_a_staircase(log, channels):
    held = np.repeat(channels["gps_speed_mps"][::5], 5)[: len(channels["time_s"])]
    speed = read(log(channels | {"gps_speed_mps": held})).speed_mps
    assert np.abs(np.diff(speed)).max() < 0.9 < np.abs(np.diff(held)).max() / 3


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(0, 10**6), st.floats(0.002, 0.06))
def test_resampling_a_fast_uneven_channel_keeps_its_integral(seed, step):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.5 * step, 1.2 * step, 3000))
    values, clock = random.normal(size=3000), np.arange(time[0] + 0.1, time[-1] - 0.1, 0.1)
    even, logged = resampled(clock, time, values)
    fine = np.linspace(clock[0] - 0.05, clock[-1] + 0.05, 400_001)
    assert logged.all()
    assert 0.1 * even.sum() == pytest.approx(
        np.trapezoid(np.interp(fine, time, values), fine), abs=step
    )
