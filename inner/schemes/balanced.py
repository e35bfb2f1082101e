"""The balanced scheme: wheel and battery are tied by their work over each whole step.

The variables are the declared states at the nodes and the declared controls on the steps. Every
state's row is its law's residual, which for v²/2 is that of one RK4 step.
"""

from dataclasses import dataclass, replace

import numpy as np

from inner.bridge.problem import Bounds, Convergence, Named, Point, Problem
from inner.mesh import Mesh
from inner.schemes import coupling
from inner.schemes.declared import bounds_of, rows_of, scales_of, step_row
from inner.schemes.stops import at_rest
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.battery import full_energy
from jaxrace.model.integrate import Array
from jaxrace.model.parts import Model
from jaxrace.model.parts.brakes import brakes_are_ideal
from jaxrace.model.parts.declarations import Memory
from jaxrace.model.smooth import magnitude
from jaxrace.model.step import Step
from jaxrace.model.system import System
from jaxrace.model.vehicle import Road, force_between, has_linear_motion

# The weight of the forces' squares in the cost, as a share of the tie-breaking cost on energy.
_EFFORT = 0.1
# A solve that only chooses each step's branch need not be exact, and starts the next one better.
_ROUGH = Convergence(1e-3, 1e-4, 1e-4)
# The cost settles some iterations before the point does: this leaves about a millionth of it.
_FOR_THE_TIME = Convergence(gradient=1e-2, violation=1e-3)
# The weight of time before the clock starts, which makes the way to the line unique too.
_UNTIMED = 0.005
_STEPS_IN_A_UNIT = 300
_PACE_CORNER = 0.02  # of the limit on power


def force_follows_from_speed(system: System) -> bool:
    """Whether the nodes' speeds tell every force, so that the current is the only control.

    That takes one axle and one drive that have no losses of their own, motion that is linear,
    and brakes that take whatever the bus does not. A caller's own parts may limit anything.
    """
    car, (drive, *others) = system.car, system.powertrain.drives
    simple = car.chassis is None and drive.motor is None and not others and not system.added.parts
    return simple and has_linear_motion(car) and brakes_are_ideal(system)


def stage(
    before: Named, control: Named, after: Named, data: Named, system: System
) -> tuple[Array, Named]:
    model, road = Model(system), Road(*(data[name] for name in Road._fields))
    step = Step(
        system, road, data["length"], before, control, after, data["weight"], data.get("stop_s")
    )
    effort = sum(value**2 for name, value in control.items() if name != "current")
    if len(control) == 1:
        step = _with_force(step)
        rows = rows_of(model, step)
        del rows[step_row("kinetic")]
    else:
        step = coupling.rounded(step, data["rounding"])
        rows = rows_of(model, step)
    used = (before["soc"] - after["soc"]) * full_energy(system.battery)
    cost = data.get("timed", 1.0) * step.duration + data["effort_cost"] * effort
    cost = data["weight"] * (cost + _pace_cost(step))
    return cost + data["energy_cost"] * used, rows | coupling.rows(step, data["rounding"])


def _pace_cost(step: Step) -> Array:
    """The seconds charged for a step's energy at the pace's price, with the kink at 0 rounded."""
    if (pace := step.system.pace) is None:
        return 0.0
    size = magnitude(step.power, _PACE_CORNER * step.system.limits.power)
    counted = (1 + pace.regen_credit) / 2 * step.power + (1 - pace.regen_credit) / 2 * size
    return step.unless_stopped(pace.price * counted * step.duration)


def _with_force(step: Step) -> Step:
    """The step with the force that its speeds imply. The drive's force includes the brakes'."""
    ends = (step.before["kinetic"], step.after["kinetic"])
    force = step.unless_stopped(force_between(step.system.car, *ends, step.road, step.length))
    return replace(step, control=step.control | {"drive": force, "brake": 0 * force})


def energy_cost(guess: Trajectory, tiebreak: float) -> float:
    """Seconds for each joule: a tiny cost that breaks a tie.

    With energy to spare the optimum is not unique, and would drag the brake under power.
    """
    battery, typical = guess.system.battery, guess.typical
    throughput = np.abs(np.diff(guess.states["soc"])).sum()
    throughput += typical.current * typical.duration / battery.capacity
    return float(tiebreak * guess.race_time / throughput / full_energy(battery))


def _scales(model: Model, guess: Trajectory) -> Named:
    """The scales of variables and rows. A state that accumulates is scaled by many steps' change.

    A change early in the race moves it at every later node. Where IPOPT damps its steps it damps
    all variables alike, and in units of one step that sum would hold the whole race still.
    """
    scales = scales_of(model, guess)
    sums = [state.name for state in model.states if state.memory is Memory.ACCUMULATES]
    return scales | {name: _STEPS_IN_A_UNIT * scales[name] for name in sums}


def _tolerance(mesh: Mesh) -> Convergence:
    """Representative laps stop sooner, since they err by more than the last iterations gain."""
    return _FOR_THE_TIME if mesh.repeated else Convergence()


@dataclass(frozen=True)
class Balanced:
    """The balanced transcription. Without `shortcuts`, no control or limit is eliminated."""

    tiebreak: float
    shortcuts: bool = True
    max_iterations: int = 400
    corrected_iterations: int = 80

    def start(self, model: Model) -> Named:
        return model.start

    def bounds(self, system: System, mesh: Mesh) -> Bounds:
        places = mesh.places if mesh.plan else None
        return bounds_of(Model(system), idle_too=not self.shortcuts, places=places)

    def transcribe(self, guess: Trajectory) -> Problem:
        system, mesh, force = guess.system, guess.mesh, guess.typical.force
        model = Model(system)
        step_time = guess.race_time / mesh.weight.sum()
        constants = {
            "energy_cost": energy_cost(guess, self.tiebreak),
            # Without it, how the axles and the brakes share a force would not be settled.
            "effort_cost": _EFFORT * self.tiebreak * step_time / system.car.weight**2,
            "rounding": coupling.rounding(system, force),
        }
        steps = mesh.road._asdict() | {"length": mesh.length, "weight": mesh.weight}
        if mesh.stop_s is not None:
            steps |= {"stop_s": mesh.stop_s, "timed": mesh.timed.clip(min=_UNTIMED)}
        free = np.where(np.isin(np.arange(mesh.size), mesh.seams[:, 0] - 1), np.inf, 0.0)
        cyclic = [state for state in model.states if state.memory is not Memory.ACCUMULATES]
        settling = {step_row(s.name): (-free, free) for s in cyclic if s.memory is Memory.FORGETS}
        concave = [step_row(state.name) for state in model.states if state.rewards_waste]
        concave += [limit.on.name for limit in model.moving_limits if limit.concave]
        controls = [control.name for control in model.controls]
        problem = Problem(
            stage=stage,
            controls=("current",) if self._eliminates_force(system) else tuple(controls),
            steps=steps | {name: np.full(mesh.size, value) for name, value in constants.items()},
            parameters=system,
            start=model.start,
            bounds=self.bounds(system, mesh) | coupling.bounds(system) | settling,
            scales=_scales(model, guess) | dict.fromkeys(coupling.ROWS, force),
            cost_scale=guess.race_time / mesh.size,
            tied={state.name: mesh.seams for state in cyclic},
            concave=(*concave, *(() if self._eliminates_force(system) else coupling.ROWS)),
            tolerance=_ROUGH if constants["rounding"] else _tolerance(mesh),
            cacheable=not system.added.parts,
        )
        return at_rest(problem, mesh)

    def tightened(
        self, problem: Problem, point: Point, found: Trajectory
    ) -> tuple[Problem, Point] | None:
        exact = coupling.tightened(replace(problem, tolerance=_tolerance(found.mesh)), point, found)
        return exact and (at_rest(exact[0], found.mesh), exact[1])

    def point_of(self, trajectory: Trajectory) -> Point:
        return Point(trajectory.states | trajectory.controls)

    def trajectory_of(self, system: System, mesh: Mesh, point: Point) -> Trajectory:
        states = {name: point.values[name] for name in Model(system).start}
        controls = {name: values for name, values in point.values.items() if name not in states}
        found = Trajectory(system, mesh, states, controls)
        if self._eliminates_force(system):
            found = replace(found, controls=_with_force(found.steps).control)
        return coupling.settled(found)

    def _eliminates_force(self, system: System) -> bool:
        return self.shortcuts and force_follows_from_speed(system)
