"""The bus against the drives: over each step, one gives what the others need.

The efficiency works both ways, so that law has two branches and a corner at zero. As two
inequalities it is convex, but their slack is power that vanishes: one more brake. So is a motor
that drives and regenerates at once. Where the friction brakes are ideal they could do as much,
and `settled` hands it to them. A fixed bias or limited brakes it would get round. There a first
solve takes the law as an equality with its corners rounded, and a second holds each step to the
branches that it chose.

A step that would like to lose power is drawn to every loss, which is not convex. IPOPT would
answer by damping the whole race, so the rows are marked as concave: see `Problem`.
"""

from dataclasses import replace

import numpy as np

from inner.bridge.problem import Bounds, Floats, Named, Point, Problem
from inner.trajectories.simulate import simulate
from inner.trajectories.trajectory import Trajectory
from jaxrace.model.integrate import Array, library_of
from jaxrace.model.motor import before_losses
from jaxrace.model.parts import Model
from jaxrace.model.parts.brakes import brakes_are_ideal
from jaxrace.model.parts.declarations import Memory
from jaxrace.model.parts.drives import delivered, vanishing_power
from jaxrace.model.powertrain import when_driving, when_regenerating
from jaxrace.model.step import Step, brake_controls, controls_for, drive_controls, drive_force
from jaxrace.model.system import System

_DRIVING, _REGENERATING, _ROUNDED = ROWS = ("driving", "regenerating", "rounded_coupling")
_FREE = (-np.inf, np.inf)
# The corner's width, as a share of a typical force. Newton's steps cycle round a much sharper one.
_CORNER = 0.1
# Power that may vanish in a step, as a share of the limit on power.
_NEGLIGIBLE = 1e-3


def rounding(system: System, force: float) -> float:
    """The width of the rounding in the first solve, or 0 for none. `force` is a typical one."""
    return _CORNER * force * starts_rounded(system)


def rounded(step: Step, width: Array) -> Step:
    """The step with each motor's controls set by its net force, if `width` > 0: none is wasted."""
    if not starts_rounded(step.system):
        return step
    control, xp = dict(step.control), library_of(width)
    for drive in step.system.powertrain.drives:
        smooth = controls_for(drive, drive_force(drive, control), _never_zero(width))
        control |= {name: xp.where(width > 0, smooth[name], control[name]) for name in smooth}
    return replace(step, control=control)


def rows(step: Step, width: Array) -> Named:
    powertrain, supply, demand = step.system.powertrain, step.supply, step.demand
    found = {
        _DRIVING: when_driving(powertrain, supply) - demand,
        _REGENERATING: when_regenerating(powertrain, supply) - demand,
    }
    if starts_rounded(step.system):
        found[_ROUNDED] = supply - before_losses(powertrain.efficiency, demand, _never_zero(width))
    return found


def bounds(system: System) -> Bounds:
    """The bounds on the coupling's rows in the first solve."""
    free = dict.fromkeys(ROWS, _FREE)
    if starts_rounded(system):
        return free | {_ROUNDED: (0.0, 0.0)}
    if not brakes_are_ideal(system):
        return free | {_DRIVING: (0.0, 0.0)}
    return free | dict.fromkeys((_DRIVING, _REGENERATING), (0.0, np.inf))


def tightened(problem: Problem, point: Point, found: Trajectory) -> tuple[Problem, Point] | None:
    """The next problem and its warm start, or None if no power vanishes in `found`.

    Steps at a corner that have no use for slack stay free to change branch.
    """
    steps, powertrain, multipliers = found.steps, found.system.powertrain, dict(point.multipliers)
    corner, drives = _CORNER * problem.scales[_DRIVING], steps.supply > 0
    if problem.steps["rounding"].any():
        own = multipliers.pop(_ROUNDED)
        wasteful = own > 0
        share = np.where(wasteful | (np.abs(steps.supply) > corner), drives, 0.5)
        multipliers[_DRIVING] = own * share / powertrain.efficiency
        multipliers[_REGENERATING] = own * (1 - share) * powertrain.efficiency
    else:
        wasteful = vanishing_power(steps) > _NEGLIGIBLE * found.system.limits.power
        if not wasteful.any():
            return None

    def held(names: tuple[str, ...], value: Floats, closes: tuple[Floats, Floats]) -> Bounds:
        """Bounds that hold one of two non-negative values at zero. One held earlier stays so."""
        highs = [np.broadcast_to(problem.bounds[name][1], value.shape) for name in names]
        now = (wasteful | (np.abs(value) > corner)) & (highs[0] > 0) & (highs[1] > 0)
        sides = zip(names, highs, closes, strict=True)
        return {name: (0.0, np.where(now & closed, 0.0, high)) for name, high, closed in sides}

    exact = held((_DRIVING, _REGENERATING), steps.supply, (drives, ~drives)) | {_ROUNDED: _FREE}
    if powertrain.efficiency == 1:
        exact |= {_DRIVING: (0.0, 0.0), _REGENERATING: _FREE}
    for drive in powertrain.drives:
        if len(ways := tuple(drive_controls(drive))) > 1:
            force = drive_force(drive, found.controls)
            exact |= held(ways, force, (force <= 0, force > 0))
    data = {**problem.steps, "rounding": np.zeros(problem.size)}
    start = Point(found.states | found.controls, multipliers)
    return replace(problem, steps=data, bounds=problem.bounds | exact), start


def settled(found: Trajectory) -> Trajectory:
    """The race with each motor working one way, and the slack handed to any ideal brakes.

    Drives that regenerate ease off, each in proportion. Then those that drive push against the
    brakes, as far as their torque allows. No axle's force changes.
    """
    system, limits = found.system, Model(found.system).bounds()
    drives, pedals = system.powertrain.drives, brake_controls(system.car)
    forces = [drive_force(drive, found.controls) for drive in drives]
    back = -sum(force.clip(max=0) for force in forces)
    pushers = sum(drive.duty.drives for drive in drives)

    def moved(by: Floats) -> Trajectory:
        controls, eased = dict(found.controls), np.minimum(by, back)
        for drive, force in zip(drives, forces, strict=True):
            most = limits[next(iter(drive_controls(drive)))][1] if drive.duty.drives else 0.0
            own = eased * -force.clip(max=0) / np.where(back > 0, back, 1.0)
            own = np.minimum(own + (by - eased) / pushers, np.maximum(most - force, 0.0))
            controls |= controls_for(drive, force + own)
            pedal = pedals[min(drive.duty.axle, len(pedals) - 1)]
            controls[pedal] = controls[pedal] + own
        return replace(found, controls=controls)

    by, given = np.zeros(found.mesh.size), delivered(found.steps)
    for _ in range(12 if brakes_are_ideal(system) else 0):
        by, before = (by + given - moved(by).steps.demand).clip(min=0), by
        if np.abs(by - before).max() < 1e-9 * system.car.weight:
            break
    return _with_own_states(found, moved(by))


def _with_own_states(found: Trajectory, moved: Trajectory) -> Trajectory:
    """The `moved` race, with the states that follow its new controls, such as a motor's heat."""
    sums = (state for state in Model(found.system).states if state.memory is Memory.ACCUMULATES)
    stale = [s.name for s in sums if not np.array_equal(s.law(found.steps), s.law(moved.steps))]
    given = {name: path for name, path in found.states.items() if name not in stale}
    return simulate(moved.system, moved.mesh, moved.controls, given=given, near=found.states)


def starts_rounded(system: System) -> bool:
    """Whether this car takes two solves: one with the corners rounded, and an exact one."""
    return system.powertrain.regenerates and not brakes_are_ideal(system)


def _never_zero(width: Array) -> Array:
    """The width, or 1 in place of 0: an unused rounding must still have a finite derivative."""
    return width + (width == 0)
