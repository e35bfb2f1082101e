"""One step of a race, or all of them at once: what follows from its states and controls."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from jaxrace.model import battery as cells
from jaxrace.model.battery import Battery, BatteryState
from jaxrace.model.integrate import Array, library_of
from jaxrace.model.powertrain import Drive, Shaft, bus_voltage, motor_power, shaft_of
from jaxrace.model.smooth import magnitude
from jaxrace.model.system import System
from jaxrace.model.tyre import slip_force
from jaxrace.model.vehicle import Axle, Car, Road, axles_of, step_duration

Named: TypeAlias = dict[str, Any]
# The state of the cells' mean, where it does not follow from the hottest cell's `temperature`.
MEAN_TEMPERATURE = "mean_temperature"


def drive_controls(drive: Drive) -> dict[str, int]:
    """The names of a drive's controls, which are forces at the wheels, and the sign of each.

    A motor's losses have a corner at zero force, so it has one for each way that it works.
    """
    duty = drive.duty
    if drive.motor is None:
        return {f"{duty.name}_drive".lstrip("_"): 1}
    ways = {"drive": duty.drives, "regen": -duty.regenerates}
    return {f"{duty.name}_{way}": int(sign) for way, sign in ways.items() if sign}


def drive_force(drive: Drive, controls: Named) -> Array:
    return sum(sign * controls[name] for name, sign in drive_controls(drive).items())


def controls_for(drive: Drive, force: Array, rounding: Array | None = None) -> Named:
    """The inverse of `drive_force`. With `rounding` it is smooth, and both ways work near zero."""
    controls = drive_controls(drive)
    size = magnitude(force, rounding) if len(controls) > 1 else None
    return {
        name: sign * force if size is None else (size + sign * force) / 2
        for name, sign in controls.items()
    }


def brake_controls(car: Car) -> tuple[str, ...]:
    """The names of the brake controls: one for each axle, or one pedal for all of them."""
    apart = car.chassis is not None and car.chassis.brake_bias is None
    return tuple(f"{axle}_brake" for axle in car.axles) if apart else ("brake",)


def pair_states(battery: Battery) -> tuple[str, ...]:
    return tuple(f"rc{k}" for k in range(len(battery.rc)))


@dataclass(frozen=True, eq=False)
class Step:
    """A step from the states `before` to those `after`, over which each `control` is constant.

    A step that stands for `weight` steps moves the charge, and so the OCV, that much further.
    In one with a `stop_s`, the car stands for that long, switched off, and only the pack acts.
    Forces are in newtons, and powers are means over the step.
    """

    system: System
    road: Road
    length: Array
    before: Named
    control: Named
    after: Named
    weight: Array = 1.0
    stop_s: Array | None = None

    def unless_stopped(self, driving: Array, stopped: Array = 0.0) -> Array:
        if self.stop_s is None:
            return driving
        return library_of(self.stop_s).where(self.stop_s > 0, stopped, driving)

    @cached_property
    def duration(self) -> Array:
        driven = step_duration(self.before["kinetic"], self.after["kinetic"], self.length)
        return self.unless_stopped(driven, self.stop_s)

    @cached_property
    def speed(self) -> Array:
        return self.length / self.duration

    @cached_property
    def kinetic(self) -> Array:
        """v²/2 at the middle of the step."""
        return (self.before["kinetic"] + self.after["kinetic"]) / 2

    @cached_property
    def drive_forces(self) -> tuple[Array, ...]:
        """The force of each axle's motors, at the wheels."""
        drives = self.system.powertrain.drives
        return tuple(
            sum(drive_force(drive, self.control) for drive in drives if drive.duty.axle == axle)
            for axle in range(len(self.system.car.axles))
        )

    @cached_property
    def brake_forces(self) -> tuple[Array, ...]:
        """The force of each axle's friction brakes."""
        car = self.system.car
        if car.chassis is None or (bias := car.chassis.brake_bias) is None:
            return tuple(self.control[name] for name in brake_controls(car))
        return bias * self.control["brake"], (1 - bias) * self.control["brake"]

    @cached_property
    def forces(self) -> tuple[Array, ...]:
        """The net force of each axle along the road."""
        return tuple(a - b for a, b in zip(self.drive_forces, self.brake_forces, strict=True))

    @cached_property
    def force(self) -> Array:
        return sum(self.forces)

    @cached_property
    def axles(self) -> tuple[Axle, ...]:
        return axles_of(self.system.car, self.kinetic, self.force, self.road)

    @cached_property
    def shafts(self) -> dict[str, Shaft]:
        """The operating point of each drive that has a motor, by the drive's name."""
        shafts = {}
        for drive in self.system.powertrain.drives:
            if drive.motor is not None:
                ways = {sign: self.control[name] for name, sign in drive_controls(drive).items()}
                forces = (ways.get(1, 0.0), ways.get(-1, 0.0))
                shafts[drive.duty.name] = shaft_of(drive.motor, *forces, self.speed)
        return shafts

    @cached_property
    def traction_slip(self) -> Array:
        """The joules for each metre that the driven tyres lose by slipping."""
        car = self.system.car
        if car.tyre is None:
            return 0.0
        driven = {drive.duty.axle for drive in self.system.powertrain.drives}
        return sum(
            slip_force(car.tyre.slip_ratio, car.mu_x, self.drive_forces[k], self.axles[k].grip)
            for k in sorted(driven)
        )

    @cached_property
    def demand(self) -> Array:
        """Joules for each metre that the drives need."""
        return self.traction_slip + sum(
            drive_force(drive, self.control)
            if drive.motor is None
            else motor_power(drive.motor, self.shafts[drive.duty.name]) / self.speed
            for drive in self.system.powertrain.drives
        )

    @cached_property
    def supply(self) -> Array:
        """Joules for each metre that the bus gives towards the drives."""
        given = self.bus_voltage * self.current - self.system.powertrain.auxiliary
        return self.unless_stopped(given / self.speed)

    @property
    def current(self) -> Array:
        return self.control["current"]

    @property
    def temperature(self) -> Array | None:
        """The cells' mean temperature at the step's beginning, if they have one."""
        if "temperature" not in self.before:
            return None
        return self.before.get(MEAN_TEMPERATURE, self.before["temperature"] - self.system.hot_spot)

    @cached_property
    def battery(self) -> Battery:
        """The battery with the resistances that it has at the step's beginning."""
        return cells.battery_at(self.system.battery, self.before["soc"], self.temperature)

    def battery_state(self, states: Named) -> BatteryState:
        pairs = pair_states(self.system.battery)
        return BatteryState(states["soc"], tuple(states[name] for name in pairs))

    @cached_property
    def battery_states(self) -> tuple[BatteryState, BatteryState]:
        """The pack's state at the step's end, and its mean over the step."""
        smaller = self.battery._replace(capacity=self.battery.capacity / self.weight)
        return cells.advance(smaller, self.battery_state(self.before), self.current, self.duration)

    @cached_property
    def end_voltage(self) -> Array:
        """The terminal voltage at the step's end."""
        return cells.terminal_voltage(self.battery, self.battery_states[0], self.current)

    @cached_property
    def voltage(self) -> Array:
        """The mean terminal voltage over the step."""
        return cells.terminal_voltage(self.battery, self.battery_states[1], self.current)

    @cached_property
    def end_bus_voltage(self) -> Array:
        return bus_voltage(self.system.powertrain, self.end_voltage, self.current)

    @cached_property
    def bus_voltage(self) -> Array:
        return bus_voltage(self.system.powertrain, self.voltage, self.current)

    @cached_property
    def power(self) -> Array:
        """The mean power at the terminals."""
        return self.voltage * self.current

    @cached_property
    def heat(self) -> Array:
        """The joules of heat that the cells make over the step."""
        state = self.battery_state(self.before)
        return cells.heat_over_step(self.battery, state, self.current, self.duration)
