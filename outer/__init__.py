"""Which design is best? The search over legal packs, and the match of a car to its log."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from outer.competition import score_pack
from outer.objective import Objective
from outer.sizing import size_pack

if TYPE_CHECKING:
    from outer.match.match import match_log
    from outer.plan import plan_strategy

__all__ = ["Objective", "match_log", "plan_strategy", "score_pack", "size_pack"]
_ON_FIRST_USE = {"match_log": "outer.match.match", "plan_strategy": "outer.plan"}


def __getattr__(name: str) -> Any:
    """These load JAX and optimisers, for which a study's workers must not wait."""
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)
