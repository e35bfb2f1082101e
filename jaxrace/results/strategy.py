"""What a controller and a dashboard can hold: two caps, and an energy target for each lap."""

from jaxrace.results.points import Sparse


class Strategy(Sparse):
    """The race of a driver who goes flat out under both caps. Boosts keep their own power.

    `lap_energy_kwh` is net at the terminals, without what a charger puts in. The costs are against
    the ideal race. `points` are a scored case's, over all the events that were raced.
    """

    max_power_kw: float
    top_speed_mps: float
    lap_energy_kwh: list[float]
    race_time_s: float
    cost_s: float
    points: float | None = None
    cost_points: float | None = None
