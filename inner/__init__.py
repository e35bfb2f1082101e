"""How fast is this pack? The minimum-time race, and that of a driver who follows settings."""

from inner.race import solve_race
from inner.simulation.race import simulate_race

__all__ = ["simulate_race", "solve_race"]
