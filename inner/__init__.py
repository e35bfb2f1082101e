"""How fast is this pack? The minimum-time race."""

from inner.race import solve_race

__all__ = ["solve_race"]
