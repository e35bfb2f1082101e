"""What turns the wheels: each axle's motors, and the bus that feeds them."""

from math import inf

from jaxrace.model.integrate import Array
from jaxrace.model.motor import (
    RPM,
    GearedMotor,
    Loss,
    Winding,
    after_losses,
    motor_loss,
    motor_speed,
    motor_torque,
)
from jaxrace.model.parts.chassis import kinetic_state
from jaxrace.model.parts.cooling import CELSIUS, temperature_limit
from jaxrace.model.parts.declarations import (
    KILONEWTON,
    KILOWATT,
    Control,
    Limit,
    MovingLimit,
    Over,
    Part,
    Plot,
    Quantity,
    State,
    Unit,
)
from jaxrace.model.powertrain import Drive
from jaxrace.model.step import Step, drive_controls
from jaxrace.model.system import System
from jaxrace.model.thermal import temperature_after
from jaxrace.model.vehicle import kinetic_of, speed_of

_TYPICAL_LOSS = 0.05  # of the power


def delivered(step: Step) -> Array:
    """Joules for each metre that reach the drives."""
    return after_losses(step.system.powertrain.efficiency, step.supply)


def vanishing_power(step: Step) -> Array:
    """Watts that reach the drives and that they do not need: zero in a physical race."""
    return (delivered(step) - step.demand) * step.speed


def drives(system: System) -> Part:
    powertrain = system.powertrain
    controls = [control for drive in powertrain.drives for control in _controls(drive)]
    force = Quantity("force", lambda step: step.force, scale=lambda t: t.force)

    def in_motors(step: Step) -> Array:
        return (step.demand - step.traction_slip - sum(step.drive_forces)) * step.length

    def on_the_way(step: Step) -> Array:
        given = (step.power - powertrain.auxiliary) * step.duration
        return step.unless_stopped(given - delivered(step) * step.length)

    return Part(
        controls=controls,
        limits=[Limit("drive force", force, system.limits.drive_force, KILONEWTON)],
        energy=[
            ("motor", in_motors),
            ("powertrain", on_the_way),
            ("auxiliary", lambda step: step.unless_stopped(powertrain.auxiliary * step.duration)),
        ],
    )


def motors(system: System) -> list[Part]:
    found = system.powertrain.drives
    return [_motor(system, drive, drive.motor) for drive in found if drive.motor is not None]


def windings(system: System) -> list[Part]:
    """The temperature of each axle's motors, where the case asks for it."""
    motors = ((drive.duty.name, drive.motor) for drive in system.powertrain.drives)
    return [_winding(axle, m.loss, m.winding) for axle, m in motors if m and m.winding]


def _winding(axle: str, loss: Loss, winding: Winding) -> Part:
    name, label = motor_temperature(axle), f"{axle} motor"

    def after(step: Step) -> Array:
        watts = motor_loss(loss, step.shafts[axle].effort, step.shafts[axle].speed)
        seconds = step.weight * step.duration
        return temperature_after(winding.cooling, step.before[name], watts, seconds)

    state = State(
        name,
        winding.start,
        after,
        label=label,
        scale=lambda t: _TYPICAL_LOSS * t.power * t.duration / winding.cooling.heat_capacity,
        plot=Plot("motors", CELSIUS, f"{name}_c"),
    )
    return Part(
        states=[state], limits=[temperature_limit(f"{label} temperature", state, winding.most)]
    )


def motor_temperature(axle: str) -> str:
    """The name of the state."""
    return f"{axle}_motor_temperature"


def _controls(drive: Drive) -> list[Control]:
    low = -inf if drive.motor is None and drive.duty.regenerates else 0.0
    high = 0.0 if drive.motor is None and not drive.duty.drives else inf
    return [Control(n, scale=lambda t: t.force, low=low, high=high) for n in drive_controls(drive)]


def _motor(system: System, drive: Drive, motor: GearedMotor) -> Part:
    axle = drive.duty.name

    def torque(force: Control, sign: int) -> Limit:
        # Torque grows in proportion to the force, by a ratio of its own each way.
        def force_at(most: Array) -> Array:
            return most / abs(motor_torque(motor, float(sign)))

        label = f"{axle} motor {'torque' if sign > 0 else 'regenerating torque'}"
        return Limit(label, force, motor.max_torque, Unit("N m"), bound_at=force_at)

    def kinetic_at(turning: Array) -> Array:
        return kinetic_of(turning / motor_speed(motor, 1.0))

    def speed_by_voltage(end: str) -> MovingLimit:
        """The current is constant over a step, and the car may be fastest at either end."""
        return MovingLimit(
            f"{axle} motor speed by voltage",
            lambda step: motor_speed(motor, speed_of(getattr(step, end)["kinetic"])),
            lambda step: motor.speed_per_volt * step.end_bus_voltage,
            scale=lambda t: motor_speed(motor, t.speed),
            over=Over.TIME,
            where=end,
        )

    def shaft_power(step: Step) -> Array:
        return step.shafts[axle].effort * step.shafts[axle].speed

    name, state = f"{axle} motor", kinetic_state(system)
    power = Quantity(f"{axle}_shaft", shaft_power, scale=lambda t: t.power, over=Over.TIME)
    limits = [
        Limit(
            f"{name} speed",
            state,
            motor.max_speed,
            Unit("1000 rpm", 1000 * RPM),
            bound_at=kinetic_at,
        ),
        Limit(f"{name} power", power, motor.max_power, KILOWATT),
        *map(torque, _controls(drive), drive_controls(drive).values()),
    ]
    by_voltage = []
    if (rated := motor.rated_voltage) is not None:
        by_voltage.append(
            MovingLimit(
                f"{name} power by voltage",
                shaft_power,
                lambda step: motor.max_power * step.bus_voltage / rated,
                scale=lambda t: t.power,
                over=Over.TIME,
            )
        )
    if motor.speed_per_volt is not None:
        by_voltage += [speed_by_voltage("before"), speed_by_voltage("after")]
    return Part(
        limits=limits,
        moving_limits=by_voltage,
        columns={
            f"{axle}_motor_torque_nm": lambda step: step.shafts[axle].torque,
            f"{axle}_motor_speed_rpm": lambda step: step.shafts[axle].speed / RPM,
        },
    )
