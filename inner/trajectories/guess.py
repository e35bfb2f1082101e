"""A cautious way round the track, from which the solver starts.

It tries speeds and forces against whatever limits the parts declare. The simulator's race starts
IPOPT about as well, but takes longer to compile than the solve that it would start.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inner.bridge.problem import Floats
from inner.mesh import Mesh
from inner.trajectories.sharing import shared_out
from inner.trajectories.simulate import simulate
from inner.trajectories.trajectory import Trajectory, running_sum
from jaxrace.model.battery import battery_at, current_for_power, open_circuit_voltage
from jaxrace.model.integrate import Array
from jaxrace.model.motor import after_losses, before_losses
from jaxrace.model.parts import Model, State
from jaxrace.model.parts.declarations import Place
from jaxrace.model.parts.pack import voltage_floor
from jaxrace.model.smooth import along
from jaxrace.model.step import Step, pair_states
from jaxrace.model.system import System
from jaxrace.model.vehicle import GRAVITY, Road, kinetic_after, kinetic_of, resistance, speed_of

_SLOWEST, _FASTEST = 0.2, 200.0
# The shares that the guess uses of the lateral grip, the longitudinal grip and the other limits.
_CORNERING, _TRACTION, _POWER = 0.8, 0.55, 0.9
# It stops short of a charge at which derating leaves less than this share of the current.
_LEAST_DERATED = 0.25
_HALVINGS = 9
_SPEEDS = np.geomspace(_SLOWEST, _FASTEST, 60)
_TRIED = np.geomspace(1e-3, 5, 200)
_LEVEL = Road(0.0, 0.0, 1.0)


def first_guess(system: System, mesh: Mesh) -> Trajectory:
    """A race well inside the grip, under the highest speed cap that the states' limits allow."""
    driver = _CautiousDriver(system)
    slow, fast = _SLOWEST, min(float(speed_of(driver.bounds["kinetic"][1])), _FASTEST)
    highest = fast * (slow / fast) ** (0.5**_HALVINGS)
    if driver.lasts(uncapped := driver.race(mesh, highest)):
        return uncapped
    for _ in range(_HALVINGS):
        cap = (slow * fast) ** 0.5
        slow, fast = (cap, fast) if driver.lasts(driver.race(mesh, cap)) else (slow, cap)
    return driver.race(mesh, slow)


class _Envelope(NamedTuple):
    """The lateral acceleration that the driver uses, and the forces at each of `_SPEEDS`."""

    across: float
    push: Floats
    pull: Floats


class _CautiousDriver:
    def __init__(self, system: System) -> None:
        self.system, self.model = system, Model(system)
        self.bounds = self.model.bounds()
        start, battery = system.start, system.battery
        reserve = self.bounds["soc"][0]
        middle = (start.soc + reserve) / 2
        self.source = open_circuit_voltage(battery, middle)
        there = battery_at(battery, middle, start.temperature)
        self.ohms = there.resistance + sum(rc.resistance for rc in there.rc) / 2
        self.ohms += system.powertrain.resistance
        back = max(self.bounds["power"][0], self.source * self.bounds["current"][0])
        self.regen = -_POWER * after_losses(system.powertrain.efficiency, back)
        # The lowest OCV that the guess runs down to, with room left for the sag under load.
        empty, first = (open_circuit_voltage(battery, soc) for soc in (reserve, start.soc))
        self.last_voltage = max(empty, (3 * voltage_floor(self.bounds) + first) / 4)
        socs = np.linspace(reserve, start.soc, 200)
        usable = open_circuit_voltage(battery, socs) >= self.last_voltage + 0 * socs
        if (derating := system.limits.current_by_soc) is not None:
            usable &= (amps := along(derating, socs)) >= _LEAST_DERATED * amps.max()
        self.last_soc = socs[np.argmax(usable)]
        self.envelope = self._envelope()

    def race(self, mesh: Mesh, cap: float) -> Trajectory:
        kinetic, car = self._speeds(mesh, cap), self.system.car
        force, before = np.zeros(mesh.size), kinetic[:-1]
        for _ in range(2):
            short = kinetic[1:] - kinetic_after(car, before, force, mesh.road, mesh.length)
            force = force + short * car.inertia / mesh.length
        controls = self._controls(
            Trajectory(self.system, mesh, {"kinetic": kinetic}, {}).steps, force
        )
        controls["current"] = np.clip(controls["current"], *self.bounds["current"])
        stopped = mesh.places.stop >= 0
        controls = {name: np.where(stopped, 0.0, values) for name, values in controls.items()}
        for k, pit in enumerate(self.system.limits.pits):
            if pit is not None:
                amps = min(pit.current, pit.power / self.system.limits.max_voltage)
                controls["current"][mesh.places.stop == k] = -_POWER * amps
        sweeps = 1 if self.system.battery.has_constant_resistance else 3
        return simulate(self.system, mesh, controls, given={"kinetic": kinetic}, sweeps=sweeps)

    def lasts(self, race: Trajectory) -> bool:
        """Whether the states keep their limits. Overcharging is ignored: no speed cap mends it."""
        ranges = {name: self.bounds[name] for name in race.states if name != "kinetic"}
        ranges["soc"] = (self.last_soc, np.inf)
        return all(
            low <= race.states[name].min() and race.states[name].max() <= high
            for name, (low, high) in ranges.items()
        )

    def _controls(self, step: Step, force: Floats) -> dict[str, Floats]:
        system, powertrain = self.system, self.system.powertrain
        controls = shared_out(system, step.kinetic, force, step.road, self.regen / step.speed)
        needed = before_losses(powertrain.efficiency, replace(step, control=controls).demand)
        bus = np.minimum(
            needed * step.speed + powertrain.auxiliary, self.source**2 / 4.001 / self.ohms
        )
        current = current_for_power(self.source, self.ohms, bus)
        return controls | {"current": current.clip(min=self.bounds["current"][0])}

    def _envelope(self) -> _Envelope:
        """The car's envelope: grip is tried at a crawl, with no downforce; all else by speed."""
        weight, crawl = self.system.car.weight, np.full_like(_TRIED, _SLOWEST)
        bends = _LEVEL._replace(curvature=_TRIED * GRAVITY / _SLOWEST**2)
        across = GRAVITY * self._most(self._trial(crawl, 0 * _TRIED, bends), grip=True)
        speeds, tried = (grid.ravel() for grid in np.meshgrid(_SPEEDS, _TRIED, indexing="ij"))
        push, pull = (
            weight
            * np.minimum(
                _TRACTION * self._most(self._trial(crawl, way * weight * _TRIED), grip=True),
                _POWER * self._most(self._trial(speeds, way * weight * tried), grip=False),
            )
            for way in (1, -1)
        )
        return _Envelope(_CORNERING * across.item(), push, pull)

    def _trial(self, speed: Floats, force: Floats, road: Road = _LEVEL) -> Step:
        """An instant of the race, with the pack at its lowest."""
        states = self.model.start | {"kinetic": kinetic_of(speed), "soc": self.last_soc}
        step = Step(self.system, road, 1e-3 * speed, states, {}, states)
        controls = self._controls(step, force)
        pairs = zip(pair_states(step.battery), step.battery.rc, strict=True)
        states = states | {name: rc.resistance * controls["current"] / 2 for name, rc in pairs}
        return replace(step, before=states, control=controls, after=states)

    def _most(self, trial: Step, *, grip: bool) -> Array:
        """For each sweep of `_TRIED`, its last value within the `grip`, or the other limits."""
        holds = np.ones(len(trial.length), dtype=bool)
        for moving in self.model.moving_limits:
            if moving.of_grip == grip:
                holds &= moving.on.value(trial) <= 0
        for limit in () if grip else self.model.limits:
            if not isinstance(limit.on, State) and limit.applies(Place()):
                holds &= limit.side.sign * (limit.on.value(trial) - limit.bound) <= 1e-9
        count = np.cumprod(holds.reshape(-1, len(_TRIED)), axis=1).sum(axis=1)
        return np.append(0.0, _TRIED)[count]

    def _speeds(self, mesh: Mesh, cap: float) -> Floats:
        """v²/2 under the corners' limits, by a pass forward and one backward."""
        car, road, envelope = self.system.car, mesh.road, self.envelope
        corner = envelope.across * road.cos_slope / (2 * road.curvature + 1e-12)
        on_steps = np.minimum(corner, kinetic_of(cap))
        ceiling = np.minimum(np.append(on_steps, on_steps[-1]), np.append(on_steps[0], on_steps))
        ceiling[mesh.at_rest] = kinetic_of(_SLOWEST)
        ceiling[0] = start = self.model.start["kinetic"]
        kinetic = np.minimum(ceiling, 200.0)
        for _ in range(4):
            middle = (kinetic[:-1] + kinetic[1:]) / 2
            speed, drag = speed_of(middle) + _SLOWEST, resistance(car, middle, 0.0, road)
            push = np.interp(speed, _SPEEDS, envelope.push) - drag
            pull = np.interp(speed, _SPEEDS, envelope.pull) + drag
            gains = running_sum(0.0, np.maximum(push, 0.0) * mesh.length / car.inertia)
            losses = running_sum(0.0, np.maximum(pull, 0.0) * mesh.length / car.inertia)
            forward = gains + np.minimum.accumulate(ceiling - gains)
            both = np.minimum.accumulate((forward + losses)[::-1])[::-1] - losses
            # A rolling start cannot drop to the cap at once.
            latest = np.maximum(np.maximum(both, start - losses), kinetic_of(_SLOWEST))
            kinetic = np.sqrt(kinetic * latest)
        latest[0], latest[mesh.at_rest] = start, 0.0
        return latest
