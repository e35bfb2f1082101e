"""The paper's convex form, on the balanced scheme's steps: a cone program in cvxpy and Clarabel.

It relaxes four equalities: lethargy to speed, speed to kinetic energy, the cells' loss, and the
coupling of battery and wheel. Forces here are energies for each metre.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from inner.bridge.problem import Bounds
from inner.mesh import Mesh
from inner.schemes.balanced import energy_cost
from inner.schemes.expressible import POINT_MASS, Expressible
from inner.schemes.relaxation import Relaxed, current_range, recover, tightness
from inner.schemes.solution import Solution
from inner.trajectories.guess import first_guess
from jaxrace.case.sections import Solver
from jaxrace.figures import OCV_SHIFT
from jaxrace.model.battery import full_energy
from jaxrace.model.parts import Model
from jaxrace.model.powertrain import when_driving, when_regenerating
from jaxrace.model.system import System
from jaxrace.model.tyre import grip_asked
from jaxrace.model.vehicle import kinetic_of, lateral_force, normal_load, step_response
from jaxrace.results.records import Status

_KEYS = Expressible("The convex form", POINT_MASS, 'formulation "nonconvex"')
# What the cone program below can bound, by declared name.
_BOUNDED = ("kinetic", "force", "soc", "energy", "current", "power", "voltage", "bus_voltage")


class Units(NamedTuple):
    """Typical sizes, in which Clarabel sees every variable and row."""

    speed: float
    force: float


@dataclass(frozen=True)
class Convex:
    solver: Solver

    def check(self, figures: Mapping[str, float], system: System) -> None:
        if OCV_SHIFT in figures:
            raise _KEYS.refusal("a pack.model whose voltage follows its charge", 'use model "vn-r"')
        _KEYS.check(figures)
        if system.added.parts:
            raise _KEYS.refusal("added parts", "leave them out")
        for limit in Model(system).limits:
            if limit.on.name not in _BOUNDED:
                raise _KEYS.refusal(
                    f"a limit on {limit.line or limit.label} ({limit.key})", "lift that limit"
                )

    def solve(
        self, system: System, mesh: Mesh, rough: Solution | None, on_iteration: Callable[[], None]
    ) -> Solution:
        guess, bounds = first_guess(system, mesh), Model(system).bounds()
        unit = Units(guess.typical.speed, float(np.abs(guess.steps.force).mean()) + 1)
        nodes, steps = mesh.size + 1, mesh.size
        x = Relaxed(
            kinetic=unit.speed**2 * cp.Variable(nodes),
            speed=unit.speed * cp.Variable(nodes),
            lethargy=cp.Variable(steps) / unit.speed,
            wheel=unit.force * cp.Variable(steps),
            open_circuit=unit.force * cp.Variable(steps),
            terminal=unit.force * cp.Variable(steps),
        )
        constraints = [
            row for rows in (_vehicle, _pack) for row in rows(system, mesh, bounds, x, unit)
        ]
        price = energy_cost(guess, self.solver.energy_tiebreak)
        cost = (mesh.weight * mesh.length) @ (x.lethargy + price * x.open_circuit)
        problem = cp.Problem(cp.Minimize(cost * mesh.size / guess.race_time), constraints)
        try:
            with warnings.catch_warnings():
                # The status says the same.
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(
                    cp.CLARABEL, max_iter=self.solver.max_iterations or 300, tol_feas=1e-7
                )
        except cp.SolverError:
            return Solution(Status.NOT_CONVERGED, "Clarabel: numerical trouble", 0)
        iterations, message = problem.solver_stats.num_iters or 0, f"Clarabel: {problem.status}"
        if problem.status == cp.INFEASIBLE:
            return Solution(Status.INFEASIBLE, message, iterations)
        if problem.status != cp.OPTIMAL:
            return Solution(Status.NOT_CONVERGED, message, iterations)
        found = Relaxed(*(expression.value for expression in x))
        race, relaxation = recover(system, mesh, found), tightness(system, mesh, found)
        return Solution(Status.OPTIMAL, "", iterations, race, relaxation=relaxation)


def _vehicle(system: System, mesh: Mesh, bounds: Bounds, x: Relaxed, unit: Units) -> list[Any]:
    car, road = system.car, mesh.road
    by_kinetic, by_force, coasting = step_response(car, road, mesh.length)
    after = cp.multiply(by_kinetic, x.kinetic[:-1]) + cp.multiply(by_force, x.wheel) + coasting
    middle, mean_speed = ((v[:-1] + v[1:]) / 2 for v in (x.kinetic, x.speed))
    # The laws are linear in v²/2 and square in the forces, so a few values give their coefficients.
    weight = normal_load(car, 0.0, road)
    load = weight + cp.multiply(normal_load(car, 1.0, road) - weight, middle)
    along = grip_asked(car.usable, 1.0, 0.0) ** 0.5
    across = grip_asked(car.usable, 0.0, lateral_force(car, 1.0, road)) ** 0.5
    grip = cp.vstack([along * x.wheel, cp.multiply(across, middle)])
    constraints = [
        (x.kinetic[0] - kinetic_of(system.start.speed)) / unit.speed**2 == 0,
        (x.speed[0] - system.start.speed) / unit.speed == 0,
        (x.kinetic[1:] - after) / (by_force * unit.force) == 0,
        cp.SOC(load / car.weight, grip / car.weight),
        _product_covers(mean_speed / unit.speed, x.lethargy * unit.speed, np.ones(mesh.size)),
        _product_covers(2 * x.kinetic[1:] / unit.speed**2, 1.0, x.speed[1:] / unit.speed),
    ]
    if mesh.repeated:
        constraints.append(cp.diff(x.kinetic[mesh.seams[0]]) / unit.speed**2 == 0)
    named = {"kinetic": x.kinetic, "force": x.wheel}
    limited = [(variable, bounds[name][1]) for name, variable in named.items() if name in bounds]
    return constraints + [variable / most <= 1 for variable, most in limited if most < np.inf]


def _pack(system: System, mesh: Mesh, bounds: Bounds, x: Relaxed, unit: Units) -> list[Any]:
    battery, powertrain, volts = system.battery, system.powertrain, system.battery.voltage

    def within(force: Any, low: float, high: float) -> list[Any]:
        sides = ((-force, -low), (force, high))
        return [(f - power * x.lethargy) / unit.force <= 0 for f, power in sides if power < np.inf]

    def loses(before: Any, after: Any, ohms: float) -> Any:
        share = ohms * unit.force * unit.speed / volts**2
        lost = (before - after) / (unit.force * share)
        return _product_covers(lost, x.lethargy * unit.speed, x.open_circuit / unit.force)

    def spent(force: Any, start: float, low: float, high: float | None) -> list[Any]:
        step = unit.force * mesh.length.mean()
        left = cp.Variable(mesh.size + 1)
        used = cp.multiply(mesh.weight * mesh.length / step, force)
        rows = [left[0] == start / step, cp.diff(left) == -used, left >= low / step]
        return rows if high is None else [*rows, left <= high / step]

    full, bus = full_energy(battery), x.terminal
    constraints = [
        *spent(x.open_circuit, *(full * soc for soc in (system.start.soc, *bounds["soc"]))),
        loses(x.open_circuit, x.terminal, battery.resistance),
        *within(x.open_circuit, *(volts * amps for amps in current_range(system))),
        *within(x.terminal, *bounds["power"]),
    ]
    if powertrain.resistance > 0:
        bus = unit.force * cp.Variable(mesh.size)
        constraints.append(loses(x.terminal, bus, powertrain.resistance))
    if "energy" in bounds:
        constraints += spent(x.terminal, bounds["energy"][1], 0, None)
    branches = (when_driving, when_regenerating)
    return constraints + [(x.wheel - law(powertrain, bus)) / unit.force <= 0 for law in branches]


def _product_covers(a: Any, b: Any, c: Any) -> Any:
    """The cone constraint a·b ≥ c², with a and b not negative."""
    return cp.SOC(a + b, cp.vstack([2 * c, a - b]))
