"""Recording, for the checks, how a fitted line departs from its points and from the log."""

import numpy as np

from jaxrace.logs.clock import without_resets
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.geometry.smoothing import Fit
from jaxrace.tracks.survey import CurvatureProfile, ImportContext, LoggedRun, Smoothing, Trace
from jaxrace.tracks.track import running_integral


def with_odometers(trace: Trace) -> Trace:
    """The trace with running totals of its distance and its speed, which survive any thinning."""
    channels = dict(trace.channels)
    if "distance" in channels:
        channels["distance odometer"] = without_resets(channels["distance"])
    if "speed" in channels and "time" in channels:
        channels["speed odometer"] = running_integral(np.abs(channels["speed"]), channels["time"])
    return Trace(trace.points, channels, trace.closed)


def keep_evidence(lap: Trace, fit: Fit, bends: CurvatureProfile, reading: ImportContext) -> None:
    length, channels = bends.s_m[-1], lap.channels
    # Noise lengthens the path from point to point, by its variance over each step.
    steps = np.diff(distances(lap.points, fit.curve.closed))
    wobble = np.resize(np.diff(fit.offset_m, append=fit.offset_m[0]), len(steps))
    drawn = np.sqrt(np.maximum(steps**2 - wobble**2, 0)).sum()
    at = np.unwrap(fit.at_m, period=length) if lap.closed else fit.at_m
    at = at - length * np.round(at[0] / length)
    middles = fit.curve.spline((at[1:] + at[:-1]) / 2) - lap.points[:-1]
    bulges = np.abs((middles * np.exp(-1j * np.angle(np.diff(lap.points)))).imag)
    reading.evidence.smoothing = Smoothing(
        np.abs(fit.offset_m), np.append(bulges, 0), length / max(drawn, 1)
    )
    driven = {
        name: float(np.ptp(channels[f"{name} odometer"]))
        for name in ("distance", "speed")
        if f"{name} odometer" in channels
    }
    curvature = np.interp(fit.at_m, bends.s_m, bends.curvature)
    reading.evidence.run = LoggedRun(
        at, curvature, channels.get("time"), channels.get("speed"), driven
    )
