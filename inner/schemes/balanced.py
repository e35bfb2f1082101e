"""The balanced scheme: wheel and battery are tied by their work over each whole step.

The variables are v²/2 and the pack's states at the nodes, and the current on each step. The
wheel force follows from the two nodes, because the vehicle's equation is linear in v²/2.
"""

from dataclasses import replace

import numpy as np

from inner.bridge.problem import Bounds, Named, Point, Problem
from inner.mesh import Mesh
from inner.schemes import pack
from inner.trajectory import Trajectory
from jaxrace.case.sections import Solver
from jaxrace.model.battery import full_energy
from jaxrace.model.integrate import Array
from jaxrace.model.pack import flow_over_step
from jaxrace.model.powertrain import wheel_from_bus, wheel_when_driving, wheel_when_regenerating
from jaxrace.model.system import System
from jaxrace.model.vehicle import (
    GRAVITY,
    Road,
    force_between,
    grip_used,
    normal_load,
    step_duration,
)

# The corner between driving and regenerating, as a share of a typical force.
_ROUNDING = 0.02
_SHARP = 1e-30


def stage(
    before: Named, control: Named, after: Named, step: Named, system: System
) -> tuple[Array, Named]:
    car, limits, current = system.car, system.limits, control["current"]
    road, length = Road(*(step[name] for name in Road._fields)), step["length"]
    duration = step_duration(before["kinetic"], after["kinetic"], length)
    force = force_between(car, before["kinetic"], after["kinetic"], road, length)
    middle = (before["kinetic"] + after["kinetic"]) / 2
    state = pack.battery_state(system, before)
    flow = flow_over_step(system, state, current, duration, step["weight"])
    rows = pack.state_rows(system, before, after, flow, duration, step["weight"])
    rows |= pack.limit_rows(system, current, flow.end_voltage, flow.mean_voltage * current)
    # Times the load, the ellipse is a convex function of the nodes.
    rows["grip"] = (grip_used(car, middle, force, road) - 1) * normal_load(car, middle, road)
    bus = flow.bus_energy / length
    if has_limited_brakes(system):
        rows["brake"] = wheel_from_bus(system.drive, bus, step["rounding"]) - force
        rows["brake_power"] = rows["brake"] * length / duration
    else:
        rows["driving"] = wheel_when_driving(system.drive, bus) - force
        rows["regenerating"] = wheel_when_regenerating(system.drive, bus) - force
    if limits.drive_force is not None:
        rows["force"] = force
    used = (before["soc"] - after["soc"]) * full_energy(system.battery)
    return step["weight"] * duration + step["energy_cost"] * used, rows


def has_limited_brakes(system: System) -> bool:
    return system.limits.brake_force is not None or system.limits.brake_power is not None


def start(system: System) -> Named:
    return {"kinetic": system.start.speed**2 / 2} | pack.start(system)


def bounds(system: System) -> Bounds:
    limits = system.limits
    fastest = np.inf if limits.top_speed is None else limits.top_speed**2 / 2
    return (
        pack.bounds(system)
        | brake_bounds(system)
        | {
            "kinetic": (0.0, fastest),
            "grip": (-np.inf, 0.0),
            "driving": (0.0, np.inf),
            "regenerating": (0.0, np.inf),
            "force": (-np.inf, np.inf if limits.drive_force is None else limits.drive_force),
        }
    )


def brake_bounds(system: System) -> Bounds:
    force, power = (
        np.inf if limit is None else limit
        for limit in (system.limits.brake_force, system.limits.brake_power)
    )
    if force == 0 or power == 0:
        return {"brake": (0.0, 0.0)}
    return {"brake": (0.0, force), "brake_power": (-np.inf, power)}


def energy_cost(system: System, guess: Trajectory, solver: Solver) -> float:
    """Seconds for each joule: a tiny cost that breaks a tie.

    With energy to spare the optimum is not unique, and would drag the brake under power.
    """
    throughput = np.abs(np.diff(guess.battery.soc)).sum() + pack.scales(system, guess)["soc"]
    return float(
        solver.energy_tiebreak * guess.race_time / throughput / full_energy(system.battery)
    )


def transcribe(system: System, mesh: Mesh, guess: Trajectory, solver: Solver) -> Problem:
    """`guess` gives only the sizes of things."""
    scales = pack.scales(system, guess)
    force = scales["power"] * guess.duration.sum() / guess.mesh.length.sum()
    scales |= dict.fromkeys(("driving", "regenerating", "brake", "force"), force)
    scales |= {"kinetic": guess.kinetic.mean(), "grip": system.car.mass * GRAVITY}
    scales["brake_power"] = scales["power"]
    constants = {"energy_cost": energy_cost(system, guess, solver), "rounding": _ROUNDING * force}
    steps = mesh.road._asdict() | {"length": mesh.length, "weight": mesh.weight}
    # A lap that stands for several must end as it began, with RC pairs that have settled.
    pairs = [name for name in start(system) if name.startswith("rc")]
    unsettled = np.where(np.isin(np.arange(mesh.size), mesh.seams[:1] - 1), np.inf, 0.0)
    settling = {f"{name}_step": (-unsettled, unsettled) for name in pairs}
    return Problem(
        stage=stage,
        controls=("current",),
        steps=steps | {name: np.full(mesh.size, value) for name, value in constants.items()},
        parameters=system,
        start=start(system),
        bounds=pack.reachable(system, bounds(system)) | settling,
        scales=scales,
        cost_scale=guess.race_time / mesh.size,
        tied=dict.fromkeys(["kinetic", *pairs], mesh.seams),
    )


def sharpen(problem: Problem, solution: Point) -> Problem:
    """Limited brakes, without the rounding: each step keeps its direction of current."""
    low, high = problem.bounds["current"]
    drives = (solution.values["current"] > 0) | (low == 0)
    return replace(
        problem,
        steps={**problem.steps, "rounding": np.full(problem.size, _SHARP)},
        bounds=problem.bounds | {"current": (np.where(drives, 0, low), np.where(drives, high, 0))},
    )


def point_of(system: System, drive: Trajectory) -> Point:
    return Point({"kinetic": drive.kinetic} | pack.values(system, drive))


def trajectory_of(system: System, mesh: Mesh, point: Point) -> Trajectory:
    kinetic = point.values["kinetic"]
    return Trajectory(
        mesh=mesh,
        kinetic=kinetic,
        battery=pack.battery_state(system, point.values),
        force=force_between(system.car, kinetic[:-1], kinetic[1:], mesh.road, mesh.length),
        current=point.values["current"],
        duration=step_duration(kinetic[:-1], kinetic[1:], mesh.length),
        temperature=point.values.get("temperature"),
    )
