"""The states that results show, wherever their declarations put them."""

from collections.abc import Iterator
from dataclasses import fields

from inner.bridge.problem import Floats
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.parts import Model, Side, Unit
from jaxrace.results.profile import Profile
from jaxrace.results.records import StateSummary

_TAKEN = {*dir(Profile), *(field.name for field in fields(Profile))}


def shown_states(found: Trajectory) -> Iterator[tuple[StateSummary, Floats]]:
    """The summary of each state that has a `plot`, and its values at the nodes, in SI."""
    model = Model(found.system)
    for state in model.states:
        if (plot := state.plot) is None:
            continue
        limits = [limit for limit in model.limits if limit.on.name == state.name]
        budgets = [limit for limit in limits if limit.is_budget]
        unit = plot.unit or next((limit.unit for limit in limits if limit.unit), Unit(""))
        values, label = found.states[state.name], state.label or state.name.replace("_", " ")
        tightest = min(
            budgets or limits, key=lambda each: each.side.sign * each.bound, default=None
        )
        summary = StateSummary(
            label=label,
            column=plot.column or state.name + "_state" * (state.name in _TAKEN),
            panel=plot.panel or label,
            unit=unit.name,
            unit_size=unit.size,
            final=values[-1] / unit.size,
            lowest=values.min() / unit.size,
            highest=values.max() / unit.size,
            limit=None if tightest is None else tightest.bound / unit.size,
            is_floor=tightest is not None and tightest.side is Side.AT_LEAST,
        )
        yield summary, values
