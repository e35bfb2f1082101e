"""The paper's transcription: speed as the state, RK4, torques and the tanh efficiency.

Wheel and battery are tied at each step's first node, which makes energy from nothing whenever
the speed changes. The replay shows how much.
"""

import numpy as np

from inner.bridge.problem import Bounds, Named, Point, Problem
from inner.mesh import Mesh, road_at
from inner.schemes import pack
from inner.trajectory import Trajectory
from jaxrace.case.sections import Solver
from jaxrace.errors import InputError
from jaxrace.model.battery import terminal_voltage
from jaxrace.model.integrate import Array, rk4
from jaxrace.model.pack import flow_over_step
from jaxrace.model.powertrain import bus_voltage, smoothed_efficiency
from jaxrace.model.system import System
from jaxrace.model.vehicle import Car, Road, acceleration, grip_used, speed_of

# The equations divide by the speed.
_SLOWEST = 1.0
_TORQUES = ("wheel_torque", "motor_torque", "brake_torque")


def stage(
    before: Named, control: Named, after: Named, step: Named, system: System
) -> tuple[Array, Named]:
    car, speed, current = system.car, before["speed"], control["current"]
    road = Road(*(step[name] for name in Road._fields))
    force, motor, brake = (control[name] / car.wheel_radius for name in _TORQUES)
    end, duration = _advance(car, speed, force, road, step["length"])
    state = pack.battery_state(system, before)
    flow = flow_over_step(system, state, current, duration)
    voltage = terminal_voltage(system.battery, state, current)
    bus = bus_voltage(system.drive, voltage, current) * current
    rows = pack.state_rows(system, before, after, flow, duration, 1.0)
    rows |= pack.limit_rows(system, current, voltage, voltage * current)
    return duration, rows | {
        "speed_step": after["speed"] - end,
        "torques": force - motor - brake,
        "coupling": motor * speed
        - bus * smoothed_efficiency(system.drive, current, step["smoothing"]),
        "grip": grip_used(car, speed**2 / 2, force, road),
        "force": force,
        "brake_power": -brake * speed,
    }


def _advance(
    car: Car, speed: Array, force: Array, road: Road, length: Array
) -> tuple[Array, Array]:
    """Speed at the end of a step, and the time that it takes."""

    def per_metre(state: tuple[Array, Array]) -> tuple[Array, Array]:
        return acceleration(car, state[0] ** 2 / 2, force, road) / state[0], 1 / state[0]

    return rk4(per_metre, (speed, 0.0), length)


def start(system: System) -> Named:
    return {"speed": system.start.speed} | pack.start(system)


def bounds(system: System) -> Bounds:
    limits = system.limits
    fastest, pushing, braking, dissipating = (
        np.inf if limit is None else limit
        for limit in (limits.top_speed, limits.drive_force, limits.brake_force, limits.brake_power)
    )
    return pack.bounds(system) | {
        "speed": (_SLOWEST, fastest),
        "brake_torque": (-braking * system.car.wheel_radius if dissipating > 0 else 0.0, 0.0),
        "speed_step": (0.0, 0.0),
        "torques": (0.0, 0.0),
        "coupling": (0.0, 0.0),
        "grip": (-np.inf, 1.0),
        "force": (-np.inf, pushing),
        "brake_power": (-np.inf, dissipating if dissipating > 0 else np.inf),
    }


def transcribe(system: System, mesh: Mesh, guess: Trajectory, solver: Solver) -> Problem:
    if system.start.speed < _SLOWEST:
        raise InputError(
            'Scheme "paper" divides by the speed, so it cannot start from rest. '
            'Use scheme "balanced", or a rolling start.'
        )
    scales, speed = pack.scales(system, guess), float(speed_of(guess.kinetic).mean())
    force = scales["power"] / speed
    scales |= dict.fromkeys(_TORQUES, force * system.car.wheel_radius)
    scales |= dict.fromkeys(("coupling", "brake_power"), scales["power"])
    scales |= {"speed": speed, "speed_step": speed, "torques": force, "force": force, "grip": 1.0}
    smoothing = np.full(mesh.size, solver.smoothing_per_a)
    return Problem(
        stage=stage,
        controls=(*_TORQUES, "current"),
        steps=_road(mesh)._asdict() | {"length": mesh.length, "smoothing": smoothing},
        parameters=system,
        start=start(system),
        bounds=pack.reachable(system, bounds(system)),
        scales=scales,
        cost_scale=guess.race_time / mesh.size,
    )


def point_of(system: System, drive: Trajectory) -> Point:
    torque = drive.force * system.car.wheel_radius
    torques = dict(zip(_TORQUES, (torque, torque.clip(min=0), torque.clip(max=0)), strict=True))
    return Point({"speed": speed_of(drive.kinetic)} | torques | pack.values(system, drive))


def trajectory_of(system: System, mesh: Mesh, point: Point) -> Trajectory:
    speed, force = point.values["speed"], point.values["wheel_torque"] / system.car.wheel_radius
    return Trajectory(
        mesh=mesh,
        kinetic=speed**2 / 2,
        battery=pack.battery_state(system, point.values),
        force=force,
        current=point.values["current"],
        duration=_advance(system.car, speed[:-1], force, _road(mesh), mesh.length)[1],
        temperature=point.values.get("temperature"),
    )


def _road(mesh: Mesh) -> Road:
    return road_at(mesh.track, mesh.s[:-1] - mesh.lap * mesh.track.length_m)
