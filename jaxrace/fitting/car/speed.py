"""The best speed that a log offers, in step with its power, and where it cannot be trusted."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from jaxrace.files.numbers import Floats, Mask
from jaxrace.logs.run import LoggedRun
from jaxrace.model.vehicle import GRAVITY
from jaxrace.tracks.geometry.signals import MEDIAN_TO_SIGMA

MOVING_MPS = 2.0
_LEAST_LAG_S, _MOST_LAG_S = 0.15, 2.5  # the fit itself finds a shorter one
_SMOOTHING_S = 0.25
_LEAST_SPIKE_MPS, _LEAST_APART_MPS = 1.0, 1.5
_HARDEST_G = 6.0


class Speed(NamedTuple):
    """The chosen speed. `bad` rows are unusable; in `mended` ones, a sensor replaces another."""

    mps: Floats
    bad: Mask
    mended: Mask
    notes: tuple[str, ...]


def best_speed(run: LoggedRun) -> Speed:
    """Choose the ground speed, the wheel speed or their mean: whichever best explains the power."""
    ground, lag = _synchronised(run, run.speed_mps)
    notes, mended = [], np.zeros_like(run.logged)
    if lag:
        way = "behind" if lag > 0 else "ahead of"
        notes.append(f"The speed is logged {abs(lag):.2f} s {way} the power, and is moved.")
    if run.wheel_speed_mps is None:
        return Speed(ground, _bad_rows(run, ground), mended, tuple(notes))
    wheel, _ = _synchronised(run, run.wheel_speed_mps)
    moving = run.logged & (np.minimum(ground, wheel) > 2 * MOVING_MPS)
    if not moving.any():
        notes.append("The wheel speed never moves with the car, and is not used.")
        return Speed(ground, _bad_rows(run, ground), mended, tuple(notes))
    scale = float(np.median(wheel[moving] / ground[moving]))
    wheel = wheel / scale
    apart = np.abs(ground - wheel)
    most = max(_LEAST_APART_MPS, 5 * MEDIAN_TO_SIGMA * float(np.median(apart[moving])))
    mended = maximum_filter1d(apart > most, run.rows(1.5)) & run.logged
    steadier = np.where(_roughness(run, wheel) < _roughness(run, ground), wheel, ground)
    blend = gaussian_filter1d(mended.astype(float), run.rows(0.2))
    choices = {
        "the ground speed": ground,
        "the wheel speed": wheel,
        "the mean of ground and wheel speed": (ground + wheel) / 2,
    }
    choices = {name: each + blend * (steadier - each) for name, each in choices.items()}
    best = min(choices, key=lambda name: _unexplained(run, choices[name]))
    notes.append(
        f"The wheel speed reads {abs(scale - 1):.1%} {'high' if scale > 1 else 'low'}, and is "
        f"scaled to the ground speed. The fit follows {best}, which explains the power best."
    )
    return Speed(choices[best], _bad_rows(run, choices[best]), mended, tuple(notes))


def _synchronised(run: LoggedRun, speed: Floats) -> tuple[Floats, float]:
    """The speed without its receiver's delay, and the delay: that which best explains power."""

    def moved(lag: float) -> Floats:
        return np.interp(run.time_s + lag, run.time_s, speed)

    lag = 0.0
    for reach in (_MOST_LAG_S, _MOST_LAG_S / 10):
        lags = lag + np.linspace(-reach, reach, 21)
        lag = float(min(lags, key=lambda lag: _unexplained(run, moved(lag))))
    return (moved(lag), lag) if abs(lag) > _LEAST_LAG_S else (speed, 0.0)


def _unexplained(run: LoggedRun, speed: Floats) -> float:
    """The mean squared residual of the driving power, regressed on inertia, rolling and drag."""
    width = _SMOOTHING_S / run.step_s
    smooth, power = (gaussian_filter1d(each, width) for each in (speed, run.power_w))
    driving = driving_rows(run, _SMOOTHING_S)
    terms = np.column_stack([smooth * np.gradient(smooth), smooth, smooth**3])[driving]
    if len(terms) < 10:
        return 0.0
    residuals = power[driving] - terms @ np.linalg.lstsq(terms, power[driving])[0]
    # A stretch of bad GPS must not decide.
    return float(np.mean(np.minimum(residuals**2, np.quantile(residuals**2, 0.98))))


def driving_rows(run: LoggedRun, width_s: float) -> Mask:
    """The rows around which power flows throughout, so that braking is not taken for drag."""
    idle = max(float(np.quantile(run.power_w[run.logged], 0.02)), 0.0)
    weak = run.power_w < idle + 0.04 * np.quantile(run.power_w[run.logged], 0.98)
    return ~maximum_filter1d(weak | ~run.logged, 2 * run.rows(2.5 * width_s) + 1)


def _roughness(run: LoggedRun, speed: Floats) -> Floats:
    """The speed's ripple near each row. A frozen sensor counts as badly as one that jumps."""
    ripple = np.abs(speed - gaussian_filter1d(speed, run.rows(0.3)))
    frozen = maximum_filter1d(np.abs(np.gradient(speed)), run.rows(1.0)) == 0
    return gaussian_filter1d(ripple + 10.0 * frozen, run.rows(1.5))


def _bad_rows(run: LoggedRun, speed: Floats) -> Mask:
    """The rows near spikes, impossible leaps, or a speed that is frozen while the power moves."""
    spike = np.abs(speed - median_filter(speed, 2 * run.rows(0.3) + 1))
    noise = MEDIAN_TO_SIGMA * np.median(np.abs(np.diff(speed, 2))) / 6**0.5
    rate = np.gradient(gaussian_filter1d(speed, 1.0), run.step_s)
    usual = np.quantile(np.abs(rate[speed > MOVING_MPS]), 0.95) if speed.max() > MOVING_MPS else 0
    # The turn from full power to hard braking is a sharp peak too.
    wrong = spike > max(_LEAST_SPIKE_MPS, 8 * noise, 0.15 * usual)
    wrong |= np.abs(rate) > min(_HARDEST_G * GRAVITY, max(3 * usual, 2 * GRAVITY))
    window = run.rows(2.5)
    still = maximum_filter1d(np.abs(np.gradient(speed)), window) < 1e-9
    swing = maximum_filter1d(run.power_w, window) + maximum_filter1d(-run.power_w, window)
    wrong |= maximum_filter1d(still & (swing > 0.3 * run.power_w.max()), window)
    return maximum_filter1d(wrong, 2 * run.rows(1.0) + 1) & run.logged
