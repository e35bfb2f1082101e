"""The paper's transcription: speed as the state, RK4, three torques and the tanh efficiency.

Wheel and battery are tied at each step's first node, which makes energy from nothing whenever
the speed changes. The replay shows how much. Each torque is held as its force on the road.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inner.bridge.problem import Bounds, Named, Point, Problem
from inner.mesh import Mesh, road_at
from inner.schemes.declared import bounds_of, rows_of, scales_of
from inner.schemes.expressible import POINT_MASS, Expressible
from inner.trajectories.trajectory import Trajectory
from jaxrace.errors import InputError
from jaxrace.model.battery import terminal_voltage
from jaxrace.model.integrate import Array, rk4
from jaxrace.model.parts import Model
from jaxrace.model.powertrain import smoothed_efficiency
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, acceleration, kinetic_of, speed_of

PAPER_KEYS = Expressible(
    "The paper's scheme",
    (
        *POINT_MASS,
        "cell.ocv.*",
        "cell.rc.*",
        "cell.resistance_by_soc.*",
        "cell.activation_*",
        "driver.*",
    ),
    'scheme "balanced"',
)
# The equations divide by the speed.
_SLOWEST = 1.0
_EQUALITIES = ("speed_step", "torques", "coupling")


class _FirstNode(Step):
    """A step as the paper sees it: everything is as at its beginning."""

    @cached_property
    def speed(self) -> Array:
        return self.before["speed"]

    @cached_property
    def kinetic(self) -> Array:
        return self.before["kinetic"]

    @cached_property
    def forces(self) -> tuple[Array, ...]:
        return (self.control["wheel"],)

    @cached_property
    def voltage(self) -> Array:
        return terminal_voltage(self.battery, self.battery_state(self.before), self.current)

    @cached_property
    def end_voltage(self) -> Array:
        return self.voltage

    @cached_property
    def duration(self) -> Array:
        return self.advanced[1]

    @cached_property
    def advanced(self) -> tuple[Array, Array]:
        """Speed at the end, and the time that it takes."""

        def per_metre(state: tuple[Array, Array]) -> tuple[Array, Array]:
            rate = acceleration(self.system.car, kinetic_of(state[0]), self.force, self.road)
            return rate / state[0], 1 / state[0]

        return rk4(per_metre, (self.speed, 0.0), self.length)


def stage(
    before: Named, control: Named, after: Named, data: Named, system: System
) -> tuple[Array, Named]:
    road = Road(*(data[name] for name in Road._fields))
    step = _FirstNode(
        system, road, data["length"], _with_kinetic(before), control, _with_kinetic(after)
    )
    efficiency = smoothed_efficiency(system.powertrain, step.current, data["smoothing"])
    return step.duration, rows_of(Model(system), step, replaced=("kinetic",)) | {
        "speed_step": after["speed"] - step.advanced[0],
        "torques": control["wheel"] - control["drive"] + control["brake"],
        "coupling": (step.demand - step.supply * efficiency) * step.speed,
    }


def _with_kinetic(states: Named) -> Named:
    return states | {"kinetic": kinetic_of(states["speed"])}


@dataclass(frozen=True)
class Paper:
    smoothing: float
    max_iterations: int = 3000
    corrected_iterations: int = 0

    def start(self, model: Model) -> Named:
        others = {name: value for name, value in model.start.items() if name != "kinetic"}
        return {"speed": (2 * model.start["kinetic"]) ** 0.5} | others

    def bounds(self, system: System) -> Bounds:
        bounds = bounds_of(Model(system)) | dict.fromkeys(_EQUALITIES, (0.0, 0.0))
        # The bounds on speed and on current already keep these two from below.
        bounds |= {name: (-np.inf, bounds[name][1]) for name in ("kinetic", "drive")}
        return bounds | {"speed": (_SLOWEST, np.inf)}

    def transcribe(self, guess: Trajectory) -> Problem:
        system, mesh, typical = guess.system, guess.mesh, guess.typical
        if system.start.speed < _SLOWEST:
            raise InputError(
                'Scheme "paper" divides by the speed, so it cannot start from rest. '
                'Use scheme "balanced", or a rolling start.'
            )
        scales = scales_of(Model(system), guess) | {"coupling": typical.power}
        scales |= dict.fromkeys(("speed", "speed_step"), typical.speed)
        smoothing = np.full(mesh.size, self.smoothing)
        return Problem(
            stage=stage,
            controls=("wheel", "drive", "brake", "current"),
            steps=_road(mesh)._asdict() | {"length": mesh.length, "smoothing": smoothing},
            parameters=system,
            start=self.start(Model(system)),
            bounds=self.bounds(system),
            scales=scales | dict.fromkeys(("wheel", "torques"), typical.force),
            cost_scale=guess.race_time / mesh.size,
            cacheable=not system.added.parts,
        )

    def tightened(self, problem: Problem, point: Point, found: Trajectory) -> None:
        """Nothing is left to tighten, since this scheme's coupling is an equality already."""

    def point_of(self, trajectory: Trajectory) -> Point:
        states = dict(trajectory.states)
        own = {"speed": speed_of(states.pop("kinetic")), "wheel": trajectory.steps.force}
        return Point(states | trajectory.controls | own)

    def trajectory_of(self, system: System, mesh: Mesh, point: Point) -> Trajectory:
        model, values = Model(system), _with_kinetic(point.values)
        states = {state.name: values[state.name] for state in model.states}
        found = Trajectory(system, mesh, states, {c.name: values[c.name] for c in model.controls})
        first = _FirstNode(
            system, _road(mesh), mesh.length, {"speed": values["speed"][:-1]}, values, {}
        )
        return replace(found, timed=first.duration)


def _road(mesh: Mesh) -> Road:
    return road_at(mesh.track, mesh.s[:-1] - mesh.lap * mesh.track.length_m)
