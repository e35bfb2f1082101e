"""Smoothing of one quantity along a lap: curvature that was measured, and elevation."""

import numpy as np

from jaxrace.tracks.track import Floats

MEDIAN_TO_SIGMA = 1.4826  # for Gaussian noise, from the median of its size
_SLOPE_NOISE = 0.003
_SHORTEST_HILL_M = 20.0


def blur(values: Floats, sigma: float, closed: bool) -> Floats:
    """Apply a Gaussian filter of `sigma` samples. An open series keeps its trend at both ends."""
    count = len(values)
    trend = np.zeros(count) if closed else np.linspace(values[0], values[-1], count)
    rest = values - trend
    ring = rest if closed else np.concatenate([rest, -rest[-2:0:-1]])
    gain = np.exp(-2 * (np.pi * sigma * np.fft.rfftfreq(len(ring))) ** 2)
    return trend + np.fft.irfft(np.fft.rfft(ring) * gain, len(ring))[:count]


def denoise(values: Floats, sigma: float, closed: bool) -> Floats:
    """Like `blur`, but the blur of what it removed is put back, so peaks keep their height."""
    first = blur(values, sigma, closed)
    return first + blur(values - first, sigma, closed)


def scatter(values: Floats) -> float:
    """The standard deviation of the noise on a series that is otherwise smooth."""
    if len(values) < 20:
        return 0.0
    return MEDIAN_TO_SIGMA * float(np.median(np.abs(np.diff(values, 4)))) / np.sqrt(70)


def noise_time(time_s: Floats, values: Floats) -> float:
    """The seconds over which to smooth a sensor's signal: 0 if it is clean."""
    stride = max(1, round(0.1 * len(time_s) / max(time_s[-1] - time_s[0], 0.1)))
    size = float(np.sqrt(np.mean(values**2)))
    share = scatter(values[::stride]) / size if size else 0.0
    return min(2 * np.sqrt(share), 0.7) if share > 0.005 else 0.0


def smooth_along(at: Floats, values: Floats, sigma: float, closed: bool) -> Floats:
    """Apply `denoise` to samples at uneven, rising places, with `sigma` in their unit."""
    grid = np.linspace(at[0], at[-1], max(2 * len(at), 4096) + 1)
    even, width = np.interp(grid, at, values), sigma / (grid[1] - grid[0])
    if closed:
        return np.interp(at, grid[:-1], denoise(even[:-1], width, True), period=at[-1] - at[0])
    mirrored = np.concatenate([even, even[-2:0:-1]])
    return np.interp(at, grid, denoise(mirrored, width, True)[: len(grid)])


def slope_from(at_m: Floats, elevation_m: Floats, s_m: Floats, closed: bool) -> Floats:
    """The sine of the slope at `s_m`, from elevations that may be noisy, stepped or sparse."""
    length = s_m[-1]
    grid = np.linspace(0, length, int(length) + 2)
    step = grid[1]
    if closed and at_m[-1] - at_m[0] > 0.995 * length:
        # A lap ends as high as it began, so the difference is the sensor's drift.
        drift = elevation_m[-1] - elevation_m[0]
        elevation_m = elevation_m - drift * at_m / length
    height = np.interp(grid, at_m, elevation_m, period=length * (1 + 1e-9) if closed else None)
    spacing = length / len(at_m)
    # White noise of this size leaves a slope of `_SLOPE_NOISE` after a filter of this length.
    needed = (scatter(elevation_m) ** 2 * spacing / (4 * _SLOPE_NOISE**2)) ** (1 / 3)
    sigma = max(_SHORTEST_HILL_M, min(needed, 200.0)) / step
    if closed:
        height = denoise(height[:-1], sigma, True)
        rise = (np.roll(height, -1) - np.roll(height, 1)) / (2 * step)
        return np.interp(s_m, grid, np.append(rise, rise[0]))
    return np.interp(s_m, grid, np.gradient(denoise(height, sigma, False), step))
