"""The car as parts, each of which declares its states, controls and limits, once."""

from jaxrace.model.parts.declarations import (
    Limit,
    MovingLimit,
    Over,
    Part,
    Plot,
    Quantity,
    Side,
    State,
    Tolerance,
    Unit,
)
from jaxrace.model.parts.model import Model

__all__ = [
    "Limit",
    "Model",
    "MovingLimit",
    "Over",
    "Part",
    "Plot",
    "Quantity",
    "Side",
    "State",
    "Tolerance",
    "Unit",
]
