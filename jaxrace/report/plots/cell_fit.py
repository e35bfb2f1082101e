"""The picture of a fit."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxrace.drawing.figure import render
from jaxrace.files.numbers import Floats
from jaxrace.files.text import printable
from jaxrace.files.writing import write_sparing
from jaxrace.fitting.cell.result import CellFit

_MEASURED, _MODEL, _LEFT_OUT = "0.55", "#0072b2", "#d55e00"
_CLOSE_UPS = 3
_MAX_POINTS = 20_000


def write_picture(fit: CellFit, path: str | Path, *, force: bool = False) -> None:
    """Write `fit_figure` as a PNG. A file that jaxrace did not draw needs `force`."""
    write_sparing(Path(path), render(fit_figure(fit)), force=force)


def fit_figure(fit: CellFit) -> Figure:
    """The whole test and its error, then the OCV curve and a few pulses up close."""
    figure = Figure(figsize=(12, 8), layout="constrained")
    title = f"{printable(fit.figures['name'])[:60]}: {fit.capacity_ah:.4g} Ah, "
    title += f"R0 {fit.resistance_mohm:.3g} mΩ, error {fit.rmse_mv:.1f} mV RMS"
    if fit.left_out:
        title += f", {fit.left_out_rmse_mv:.1f} mV on left-out pulses"
    if not fit.converged:
        title += "\nNo cell: the fit did not converge"
    elif not fit.is_sound:
        title += f"\nNo cell: it misses by {fit.miss_mv:.3g} mV, over {fit.max_error_mv:g} mV"
    figure.suptitle(title, parse_math=False)
    halves = figure.add_gridspec(2, 1, height_ratios=(5, 3))
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    _whole_test(fit, *top.subplots(2, 1, sharex=True, height_ratios=(2, 1)))

    pulses = fit.left_out or [rows for rows in fit.test.stretches if fit.test.is_loaded(rows)]
    count = min(_CLOSE_UPS, len(pulses))
    shown = [pulses[int((index + 0.5) * len(pulses) / count)] for index in range(count)]
    panels = list(bottom.subplots(1, max(1, count + bool(fit.ocv)), squeeze=False)[0])
    if fit.ocv:
        axes = panels.pop(0)
        axes.plot(100 * np.array(fit.ocv.soc), fit.ocv.voltage_v, ".-", color=_MODEL)
        axes.set(xlabel="State of charge (%)", ylabel="Open-circuit voltage (V)")
        origin = printable(fit.origins["ocv"])[:30]
        axes.set_title(f"OCV, {origin}", fontsize="medium", parse_math=False)
    for axes, rows in zip(panels, shown, strict=False):
        _close_up(fit, axes, rows)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.ticklabel_format(useOffset=False)
    return figure


def _whole_test(fit: CellFit, voltage: Axes, error: Axes) -> None:
    elapsed = fit.test.time_s - fit.test.time_s[0]
    unit, time = ("h", elapsed / 3600) if elapsed[-1] > 7200 else ("s", elapsed)
    error_mv = 1e3 * (fit.model_v - fit.test.voltage_v)
    voltage.plot(*_outline(time, fit.test.voltage_v), color=_MEASURED, lw=2.5, label="Measured")
    voltage.plot(*_outline(time, fit.model_v), color=_MODEL, lw=1, label="Model")
    error.plot(*_outline(time, error_mv), color=_MODEL, lw=0.8)
    if fit.left_out:
        rows = np.r_[fit.left_out]
        missed_mv = 1e3 * (fit.predicted_v - fit.test.voltage_v)
        for axes, values in ((voltage, fit.predicted_v), (error, missed_mv)):
            points = _outline(time[rows], values[rows])
            axes.plot(
                *points, ".", color=_LEFT_OUT, ms=3, label="Predicted by a fit without these pulses"
            )
    voltage.set(ylabel="Voltage (V)")
    voltage.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    error.set(xlabel=f"Time ({unit})", ylabel="Error (mV)")


def _outline(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A long log's highs and lows, which draw the same picture as all its rows."""
    size = -(-2 * len(time) // _MAX_POINTS)
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(0, len(values), size)
    rows = np.union1d(starts + groups.argmin(axis=1), starts + groups.argmax(axis=1))
    return time[rows], values[rows]


def _close_up(fit: CellFit, axes: Axes, pulse: slice) -> None:
    time = fit.test.time_s - fit.test.time_s[pulse.start]
    length = fit.test.duration_s(pulse)
    first, last = np.searchsorted(time, [-0.3 * length, 2.2 * length])
    rows = slice(max(min(first, pulse.start - 1), 0), last)
    axes.plot(time[rows], fit.test.voltage_v[rows], ".", color=_MEASURED, ms=4)
    axes.plot(time[rows], fit.predicted_v[rows], color=_LEFT_OUT if fit.left_out else _MODEL)
    current = fit.test.current_a[pulse].mean()
    title = f"{abs(current):.3g} A {'discharge' if current > 0 else 'charge'}"
    if fit.soc is not None:
        title += f" at {fit.soc[pulse.start]:.0%}"
    if fit.left_out:
        axes.axvspan(0, length, color=_LEFT_OUT, alpha=0.12, lw=0)
        title += f"\nleft out: {fit.prediction_error_mv(pulse):.1f} mV RMS"
    axes.set_title(title, fontsize="medium")
    axes.set(xlabel="Time (s)", ylabel="Voltage (V)")
