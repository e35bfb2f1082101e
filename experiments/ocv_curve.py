"""The picture in the paper's cell table: open-circuit voltage against state of charge."""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench
from jaxrace import InputError


def measure(bench: Bench) -> Numbers:
    cells = {
        cell.name: cell.ocv.model_dump()
        | {
            "nominal_voltage_v": cell.nominal_voltage_v,
            "mean_voltage_v": float(
                PchipInterpolator(cell.ocv.soc, cell.ocv.voltage_v).integrate(0, 1)
            ),
        }
        for cell in bench.case.cells
        if cell.ocv is not None
    }
    if not cells:
        raise InputError("No cell has an OCV curve. Give [cell] an ocv, or name a preset.")
    return {"cells": cells}


def draw(numbers: Numbers, figure: Figure) -> None:
    axes, soc = figure.subplots(), np.linspace(0, 1, 201)
    for k, (name, cell) in enumerate(numbers["cells"].items()):
        curve, colour = PchipInterpolator(cell["soc"], cell["voltage_v"]), f"C{k}"
        axes.plot(soc, curve(soc), color=colour, label=name)
        axes.plot(cell["soc"], cell["voltage_v"], "o", color=colour)
        axes.axhline(cell["nominal_voltage_v"], color=colour, ls="--", label=f"{name}, nominal")
    axes.set(xlabel="State of charge", ylabel="Open-circuit voltage (V)")
    axes.legend()


def report(numbers: Numbers) -> Iterator[str]:
    for name, cell in numbers["cells"].items():
        mean, nominal = cell["mean_voltage_v"], cell["nominal_voltage_v"]
        yield f"{name}: mean {mean:.3f} V, {mean / nominal - 1:+.1%} on the nominal {nominal:g} V"


EXPERIMENT = Experiment("ocv_curve", "The cell's OCV curve", measure, draw, report, (5.5, 3.2))

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
