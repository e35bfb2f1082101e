"""Which design is best? The search over legal packs, and the match of a car to its log."""

from typing import TYPE_CHECKING, Any

from outer.sizing import size_pack

if TYPE_CHECKING:
    from outer.match.match import match_log

__all__ = ["match_log", "size_pack"]


def __getattr__(name: str) -> Any:
    """A match loads JAX and jaxopt, for which a study's workers must not wait."""
    if name != "match_log":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from outer.match.match import match_log

    return match_log
