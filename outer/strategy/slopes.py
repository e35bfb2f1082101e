"""What each figure is worth to a real driver, from simulated races with that figure nudged."""

from collections.abc import Callable, Collection

import numpy as np

from inner.simulation.one_race import SimulatedRace
from inner.simulator import Run, Simulator
from jaxrace.case.strategy import Settings
from jaxrace.figures import figures_of
from jaxrace.system import build_system

# Figures are lowered by this share, since some lie on their greatest value; and caps by the second.
_NUDGE, _CAP_NUDGE = 0.005, 0.02
# A budget of which the race takes more than this share is what holds the settings back.
_BINDS = 0.99


def slopes_of(
    race: SimulatedRace,
    settings: Settings,
    run: Run,
    keys: Collection[str],
    seconds: Callable[[Run], float],
) -> dict[str, float]:
    """The change of `seconds` for each unit of each key, as the best settings follow it.

    At their best, the settings' own change counts only through the budget that binds. That is
    priced by what the caps give up to save some of it.
    """
    simulator = race.on(race.short_mesh) if race.short_mesh else race.simulator
    loads, base = run.loads, simulator.drive(settings)
    budget = max(loads, key=loads.__getitem__)

    def change(other: Run) -> tuple[float, float]:
        return seconds(other) - seconds(base), other.loads[budget] - base.loads[budget]

    price = 0.0
    if loads[budget] > _BINDS:
        caps = {"max_power_kw": run.top_power_kw, "top_speed_mps": run.top_speed_mps}
        lower = (settings._replace(**{key: (1 - _CAP_NUDGE) * top}) for key, top in caps.items())
        lost, taken = np.transpose([change(simulator.drive(each)) for each in lower])
        price = max(-(lost @ taken) / (taken @ taken + 1e-300), 0.0)
    figures, slopes = figures_of(race.case, race.design), {}
    for key in (key for key in keys if figures.get(key)):
        step = -_NUDGE * figures[key]
        system = build_system(race.case, race.design, figures | {key: figures[key] + step})
        more, taken = change(Simulator(system, simulator.mesh, simulator.kernels).drive(settings))
        slopes[key] = float(more + price * taken) / step
    return slopes
