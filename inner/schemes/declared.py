"""From a model's declarations to a problem's rows, bounds and scales, for any transcription."""

from collections.abc import Collection

import numpy as np

from inner.bridge.problem import Bounds, Named
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model
from jaxrace.model.parts.declarations import Place
from jaxrace.model.step import Step


def step_row(state: str) -> str:
    """The row that holds a state to its law."""
    return f"{state}_step"


def rows_of(model: Model, step: Step, replaced: Collection[str] = ()) -> Named:
    """Each state's defect and each limited quantity.

    A variable that the scheme has `replaced` needs no defect, and its limits need a row.
    """
    rows = {
        step_row(state.name): step.after[state.name] - state.law(step)
        for state in model.states
        if state.name not in replaced
    }
    rows |= {
        limit.on.name: limit.on.value(step) for limit in model.limits if limit.on.name in replaced
    }
    return rows | {quantity.name: quantity.value(step) for quantity in model.quantities}


def bounds_of(model: Model, *, idle_too: bool = False, places: Place | None = None) -> Bounds:
    defects: Bounds = {step_row(state.name): (0.0, 0.0) for state in model.states}
    return model.bounds(idle_too=idle_too, places=places) | defects


def scales_of(model: Model, guess: Trajectory) -> Named:
    """The scale of each variable and row. A defect's is its state's change in a typical step."""
    typical = guess.typical
    scales = {control.name: control.scale(typical) for control in model.controls}
    for each in model.quantities:
        scales[each.name] = each.scale(typical) if each.scale else _size(each.value(guess.steps))
    for state in model.states:
        changes = np.diff(guess.states[state.name]) / guess.mesh.weight
        scales[step_row(state.name)] = change = (
            state.scale(typical) if state.scale else _size(changes)
        )
        scales[state.name] = state.size(typical) if state.size else change
    return scales


def _size(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) or 1.0
