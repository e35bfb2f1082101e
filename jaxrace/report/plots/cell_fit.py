"""The picture of a cell's fit to its pulse tests."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from jaxrace.drawing.figure import render
from jaxrace.files.numbers import Floats
from jaxrace.files.text import printable
from jaxrace.files.writing import write_sparing
from jaxrace.fitting.cell.comparison import PULSE_S, Comparison
from jaxrace.fitting.cell.result import CellFit
from jaxrace.logs.pulses import PulseTest
from jaxrace.model.curve import curve_through, value_at

_MEASURED, _MODEL, _LEFT_OUT = "0.55", "#0072b2", "#d55e00"
_CHARGE = "State of charge (%)"
_CLOSE_UPS = 3
_MAX_POINTS = 20_000


def write_picture(fit: CellFit, path: str | Path, *, force: bool = False) -> None:
    """Write `fit_figure` as a PNG. A file that jaxrace did not draw needs `force`."""
    write_sparing(Path(path), render(fit_figure(fit)), force=force)


def fit_figure(fit: CellFit) -> Figure:
    """Draw the whole test and its error, then the OCV curve and a few pulses up close.

    A fit of resistance against charge adds a row, and so does each further test.
    """
    others = [each for each in fit.tests if each.test is not fit.test]
    heights = [5] if fit.discharges else [5, 3, *[3.5] * bool(fit.tests), *[3] * len(others)]
    figure = Figure(figsize=(12, sum(heights)), layout="constrained")
    title = f"{printable(fit.figures['name'])[:60]}: {fit.capacity_ah:.4g} Ah, "
    title += f"R0 {fit.resistance_mohm:.3g} mΩ, error {fit.rmse_mv:.1f} mV RMS"
    if fit.left_out:
        title += f", {fit.left_out_rmse_mv:.1f} mV on left-out pulses"
    if activation := fit.figures.get("activation_kj_per_mol"):
        title += f"\nResistances at 25 °C, activation energy {activation:.3g} kJ/mol"
    if not fit.converged:
        title += "\nNo cell: the fit did not converge"
    elif not fit.is_sound:
        title += f"\nNo cell: it misses by {fit.miss_mv:.3g} mV, over {fit.max_error_mv:g} mV"
    figure.suptitle(title, parse_math=False)
    if fit.discharges:
        _discharges(fit, *figure.subplots(1, 2, width_ratios=(2, 1)))
        return figure
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    top, bottom, *more = (figure.add_subfigure(grid[row]) for row in range(len(heights)))
    voltage, error = _whole_test(fit, top, titled=bool(others))
    _left_out(fit, voltage, error)
    voltage.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    if fit.tests:
        _resistances(fit, *more[0].subplots(1, 2, width_ratios=(2, 1)))
    for each, part in zip(others, more[1:], strict=True):
        _whole_test(each, part, titled=True)

    pulses = fit.left_out or [rows for rows in fit.test.stretches if fit.test.is_loaded(rows)]
    count = min(_CLOSE_UPS, len(pulses))
    shown = [pulses[int((index + 0.5) * len(pulses) / count)] for index in range(count)]
    panels = list(bottom.subplots(1, max(1, count + bool(fit.ocv)), squeeze=False)[0])
    if fit.ocv:
        axes = panels.pop(0)
        axes.plot(100 * np.array(fit.ocv.soc), fit.ocv.voltage_v, ".-", color=_MODEL)
        axes.set(xlabel=_CHARGE, ylabel="Open-circuit voltage (V)")
        origin = printable(fit.origins["ocv"])[:30]
        axes.set_title(f"OCV, {origin}", fontsize="medium", parse_math=False)
    for axes, rows in zip(panels, shown, strict=False):
        _close_up(fit, axes, rows)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.ticklabel_format(useOffset=False)
    return figure


def _discharges(fit: CellFit, voltage: Axes, error: Axes) -> None:
    colours = colormaps["plasma"](np.linspace(0.05, 0.75, len(fit.discharges)))
    for each, colour in zip(fit.discharges, colours, strict=True):
        label = f"{each.current_a:.3g} A"
        voltage.plot(
            each.drawn_ah, each.voltage_v, "o", color=colour, ms=4, mfc="none", label=label
        )
        voltage.plot(each.drawn_ah, each.model_v, color=colour, lw=1.2)
        error.plot(each.drawn_ah, 1e3 * (each.model_v - each.voltage_v), color=colour, lw=1)
    voltage.legend(title="Points are read, and lines fitted", ncols=2, fontsize="small")
    for axes, label in ((voltage, "Voltage (V)"), (error, "Error (mV)")):
        axes.set(xlabel="Charge drawn (Ah)", ylabel=label)
        axes.grid(alpha=0.3)


def _clock(test: PulseTest) -> tuple[str, Floats]:
    elapsed = test.time_s - test.time_s[0]
    return ("h", elapsed / 3600) if elapsed[-1] > 7200 else ("s", elapsed)


def _whole_test(fit: CellFit | Comparison, part: SubFigure, *, titled: bool) -> tuple[Axes, Axes]:
    voltage, error = part.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    unit, time = _clock(fit.test)
    error_mv = 1e3 * (fit.model_v - fit.test.voltage_v)
    voltage.plot(*_outline(time, fit.test.voltage_v), color=_MEASURED, lw=2.5, label="Measured")
    voltage.plot(*_outline(time, fit.model_v), color=_MODEL, lw=1, label="Model")
    error.plot(*_outline(time, error_mv), color=_MODEL, lw=0.8)
    voltage.set(ylabel="Voltage (V)")
    error.set(xlabel=f"Time ({unit})", ylabel="Error (mV)")
    if titled:
        name = printable(Path(fit.test.place).name)[-60:]
        title = f"{name} at {fit.test.temperature_c:.1f} °C: {fit.rmse_mv:.1f} mV RMS"
        part.suptitle(title, fontsize="medium", parse_math=False)
    return voltage, error


def _left_out(fit: CellFit, voltage: Axes, error: Axes) -> None:
    if not fit.left_out:
        return
    rows, (_, time) = np.r_[fit.left_out], _clock(fit.test)
    error_mv = 1e3 * (fit.predicted_v - fit.test.voltage_v)
    for axes, values in ((voltage, fit.predicted_v), (error, error_mv)):
        points = _outline(time[rows], values[rows])
        axes.plot(
            *points, ".", color=_LEFT_OUT, ms=3, label="Predicted by a fit without these pulses"
        )


def _resistances(fit: CellFit, pulses: Axes, factor: Axes) -> None:
    tests = sorted(fit.tests, key=lambda each: each.test.temperature_c or 0)
    colours = colormaps["plasma"](np.linspace(0.05, 0.75, len(tests)))
    for each, colour in zip(tests, colours, strict=True):
        rows, measured, fitted = each.pulses
        at = np.arange(len(rows)) + 1 if each.soc is None else 100 * each.soc[rows]
        celsius = each.test.temperature_c
        where = "" if celsius is None else f" at {celsius:.1f} °C"
        pulses.plot(at, measured, "o", color=colour, ms=4, mfc="none", label=f"Measured{where}")
        pulses.plot(at, fitted, color=colour, lw=1.2, label="Fitted")
    pulses.set(xlabel="Pulse" if fit.soc is None else _CHARGE, ylabel="Resistance (mΩ)")
    pulses.set_title(f"Each pulse, after at most {PULSE_S:g} s", fontsize="medium")
    pulses.set_ylim(bottom=0)
    pulses.legend(ncols=min(len(tests), 3), fontsize="small")
    if by_soc := fit.figures.get("resistance_by_soc"):
        soc = np.linspace(0, 1, 201)
        factor.plot(100 * soc, value_at(curve_through(by_soc.soc, by_soc.factor), soc), _MODEL)
        factor.plot(100 * np.array(by_soc.soc), by_soc.factor, ".", color=_MODEL)
        factor.set(xlabel=_CHARGE, ylabel="Factor on every resistance", ylim=(0, None))
        factor.set_title(f"By charge, {fit.origins['resistance_by_soc']}", fontsize="medium")
    else:
        factor.set_axis_off()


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
