"""The paper's convex form, on the balanced scheme's steps: a cone program in cvxpy and Clarabel.

It relaxes four equalities: lethargy to speed, speed to kinetic energy, the cells' loss, and the
coupling of battery and wheel. Forces here are energies for each metre.
"""

import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from inner.guess import first_guess
from inner.mesh import Mesh
from inner.relaxation import Relaxed, current_range, recover, tightness
from inner.schemes import balanced
from inner.solution import Solution
from inner.trajectory import Trajectory
from jaxrace.case.sections import Solver
from jaxrace.errors import InputError
from jaxrace.model.battery import full_energy
from jaxrace.model.powertrain import wheel_when_driving, wheel_when_regenerating
from jaxrace.model.system import System
from jaxrace.model.vehicle import GRAVITY, lateral_force, normal_load, step_response
from jaxrace.results.records import Status


class Units(NamedTuple):
    """Typical sizes, in which Clarabel sees every variable and row."""

    speed: float
    force: float


def solve_convex(system: System, mesh: Mesh, solver: Solver) -> Solution:
    _check_expressible(system)
    guess = first_guess(system, mesh)
    unit = Units(mesh.length.sum() / guess.duration.sum(), float(np.abs(guess.force).mean()) + 1)
    nodes, steps = mesh.size + 1, mesh.size
    x = Relaxed(
        kinetic=unit.speed**2 * cp.Variable(nodes),
        speed=unit.speed * cp.Variable(nodes),
        lethargy=cp.Variable(steps) / unit.speed,
        wheel=unit.force * cp.Variable(steps),
        open_circuit=unit.force * cp.Variable(steps),
        terminal=unit.force * cp.Variable(steps),
    )
    constraints = [*_vehicle(system, mesh, x, unit), *_pack(system, mesh, x, unit)]
    cost = _cost(system, mesh, x, guess, solver) * mesh.size / guess.race_time
    problem = cp.Problem(cp.Minimize(cost), constraints)
    try:
        with warnings.catch_warnings():
            # The status says the same.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(cp.CLARABEL, max_iter=solver.max_iterations or 300, tol_feas=1e-7)
    except cp.SolverError:
        return Solution(system, Status.NOT_CONVERGED, "Clarabel: numerical trouble", 0)
    iterations, message = problem.solver_stats.num_iters or 0, f"Clarabel: {problem.status}"
    if problem.status == cp.INFEASIBLE:
        return Solution(system, Status.INFEASIBLE, message, iterations)
    if problem.status != cp.OPTIMAL:
        return Solution(system, Status.NOT_CONVERGED, message, iterations)
    found = Relaxed(*(expression.value for expression in x))
    drive, relaxation = recover(system, mesh, found), tightness(system, mesh, found)
    return Solution(system, Status.OPTIMAL, "", iterations, drive, relaxation=relaxation)


def _check_expressible(system: System) -> None:
    beyond = {
        'a voltage that changes with charge: use model "vn-r"': system.battery.curve is not None,
        "limited friction brakes: lift that limit": balanced.has_limited_brakes(system),
        "a limit on temperature: lift that limit": system.limits.temperature is not None,
    }
    for what in (what for what, present in beyond.items() if present):
        raise InputError(f'The convex form cannot express {what}, or formulation "nonconvex".')


def _cost(system: System, mesh: Mesh, x: Relaxed, guess: Trajectory, solver: Solver) -> Any:
    price = balanced.energy_cost(system, guess, solver)
    return (mesh.weight * mesh.length) @ (x.lethargy + price * x.open_circuit)


def _vehicle(system: System, mesh: Mesh, x: Relaxed, unit: Units) -> list[Any]:
    car, road, limits = system.car, mesh.road, system.limits
    by_kinetic, by_force, coasting = step_response(car, road, mesh.length)
    after = cp.multiply(by_kinetic, x.kinetic[:-1]) + cp.multiply(by_force, x.wheel) + coasting
    middle, mean_speed = ((v[:-1] + v[1:]) / 2 for v in (x.kinetic, x.speed))
    # The laws are linear in v²/2, so two values of each give its coefficients.
    weight = normal_load(car, 0.0, road)
    load = weight + cp.multiply(normal_load(car, 1.0, road) - weight, middle)
    lateral = cp.multiply(lateral_force(car, 1.0, road), middle)
    grip = cp.vstack([x.wheel / car.mu_x, lateral / car.mu_y])
    constraints = [
        (x.kinetic[0] - system.start.speed**2 / 2) / unit.speed**2 == 0,
        (x.speed[0] - system.start.speed) / unit.speed == 0,
        (x.kinetic[1:] - after) / (by_force * unit.force) == 0,
        cp.SOC(load / (car.mass * GRAVITY), grip / (car.mass * GRAVITY)),
        _product_covers(mean_speed / unit.speed, x.lethargy * unit.speed, np.ones(mesh.size)),
        _product_covers(2 * x.kinetic[1:] / unit.speed**2, 1.0, x.speed[1:] / unit.speed),
    ]
    if mesh.repeats > 1:
        constraints.append(cp.diff(x.kinetic[mesh.seams]) / unit.speed**2 == 0)
    if limits.top_speed is not None:
        constraints.append(x.kinetic / limits.top_speed**2 <= 1 / 2)
    if limits.drive_force is not None:
        constraints.append(x.wheel / limits.drive_force <= 1)
    return constraints


def _pack(system: System, mesh: Mesh, x: Relaxed, unit: Units) -> list[Any]:
    battery, limits, volts = system.battery, system.limits, system.battery.voltage
    least, most = current_range(system)

    def at_most(force: Any, power: float) -> Any:
        return (force - power * x.lethargy) / unit.force <= 0

    def loses(before: Any, after: Any, ohms: float) -> Any:
        share = ohms * unit.force * unit.speed / volts**2
        lost = (before - after) / (unit.force * share)
        return _product_covers(lost, x.lethargy * unit.speed, x.open_circuit / unit.force)

    def spent(force: Any, start: float, low: float, high: float | None) -> list[Any]:
        step = unit.force * mesh.length.mean()
        left = cp.Variable(mesh.size + 1)
        used = cp.multiply(mesh.weight * mesh.length / step, force)
        rows = [left[0] == start / step, cp.diff(left) == -used, left >= low]
        return rows if high is None else [*rows, left <= high / step]

    full, bus = full_energy(battery), x.terminal
    constraints = [
        *spent(x.open_circuit, system.start.soc * full, 0, full),
        loses(x.open_circuit, x.terminal, battery.resistance),
        at_most(x.open_circuit, volts * most),
        at_most(-x.open_circuit, -volts * least),
        at_most(x.terminal, limits.power),
        at_most(-x.terminal, limits.regen_power),
    ]
    if system.drive.resistance > 0:
        bus = unit.force * cp.Variable(mesh.size)
        constraints.append(loses(x.terminal, bus, system.drive.resistance))
    if limits.energy is not None:
        constraints += spent(x.terminal, limits.energy, 0, None)
    branches = (wheel_when_driving, wheel_when_regenerating)
    return constraints + [(x.wheel - law(system.drive, bus)) / unit.force <= 0 for law in branches]


def _product_covers(a: Any, b: Any, c: Any) -> Any:
    """a·b ≥ c², with a and b not negative."""
    return cp.SOC(a + b, cp.vstack([2 * c, a - b]))
