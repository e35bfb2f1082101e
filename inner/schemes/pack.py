"""What every scheme says about the pack: its states, its limits and their sizes."""

import numpy as np

from inner.bridge.problem import Bounds, Named
from inner.trajectory import Trajectory, running_sum
from jaxrace.model.battery import BatteryState, open_circuit_voltage
from jaxrace.model.integrate import Array
from jaxrace.model.pack import Flow
from jaxrace.model.powertrain import bus_voltage
from jaxrace.model.system import System, tightest
from jaxrace.model.thermal import temperature_after


def start(system: System) -> Named:
    states = {"soc": system.start.soc} | {f"rc{k}": 0.0 for k in range(len(system.battery.rc))}
    if system.cooling is not None:
        states["temperature"] = system.start.temperature
    if system.limits.energy is not None:
        states["energy"] = 0.0
    return states


def battery_state(system: System, states: Named) -> BatteryState:
    pairs = range(len(system.battery.rc))
    return BatteryState(states["soc"], tuple(states[f"rc{k}"] for k in pairs))


def values(system: System, drive: Trajectory) -> Named:
    """The pack's variables along `drive`."""
    states = {"soc": drive.battery.soc, "current": drive.current}
    states |= {f"rc{k}": voltage for k, voltage in enumerate(drive.battery.rc_voltages)}
    if drive.temperature is not None:
        states["temperature"] = drive.temperature
    if system.limits.energy is not None:
        states["energy"] = running_sum(0.0, drive.mesh.weight * drive.flow(system).terminal_energy)
    return states


def state_rows(
    system: System, before: Named, after: Named, flow: Flow, duration: Array, weight: Array
) -> Named:
    """Each state's defect. RC pairs forget within a lap or so, and take no weight."""
    ends = {"soc": flow.after.soc}
    ends |= {f"rc{k}": voltage for k, voltage in enumerate(flow.after.rc_voltages)}
    if system.cooling is not None:
        ends["temperature"] = temperature_after(
            system.cooling, before["temperature"], flow.heat / duration, weight * duration
        )
    if system.limits.energy is not None:
        ends["energy"] = before["energy"] + weight * flow.terminal_energy
    return {f"{name}_step": after[name] - end for name, end in ends.items()}


def limit_rows(system: System, current: Array, voltage: Array, power: Array) -> Named:
    rows = {"voltage": voltage, "power": power}
    if system.limits.min_bus_voltage is not None:
        rows["bus_voltage"] = bus_voltage(system.drive, voltage, current)
    return rows


def bounds(system: System) -> Bounds:
    limits, battery = system.limits, system.battery
    # Past the current of greatest power, more current gives less: a false branch.
    peak = limits.max_voltage / (2 * (battery.resistance + system.drive.resistance))
    # With no regeneration the power row would be an equality wherever the car coasts.
    regenerates = limits.regen_power > 0 and limits.charge_current > 0
    charge = limits.charge_current if regenerates else 0.0
    found: Bounds = {f"{name}_step": (0.0, 0.0) for name in start(system)} | {
        # Bounded at every node, or the optimum borrows charge that it regenerates later.
        "soc": (0.0, 1.0),
        "current": (-charge, tightest(limits.discharge_current, peak)),
        "voltage": (limits.min_voltage, limits.max_voltage),
        "power": (-limits.regen_power if regenerates else -np.inf, limits.power),
    }
    if limits.min_bus_voltage is not None:
        found["bus_voltage"] = (limits.min_bus_voltage, np.inf)
    for name, most in (("temperature", limits.temperature), ("energy", limits.energy)):
        if most is not None:
            found[name] = (-np.inf, most)
    return found


def reachable(system: System, found: Bounds) -> Bounds:
    """Without the limits on voltage and power that the limits on current already keep."""
    battery, (least, most) = system.battery, found["current"]
    ohms = battery.resistance + sum(rc.resistance for rc in battery.rc)
    lowest = open_circuit_voltage(battery, 0.0) - ohms * most
    highest = open_circuit_voltage(battery, 1.0) - ohms * least
    at_most_current = highest + battery.resistance * (least - most)
    strongest = most * max(at_most_current, highest / 2)
    reach = {"voltage": (lowest, highest), "power": (least * highest, strongest)}
    return found | {
        name: (
            found[name][0] if low < found[name][0] else -np.inf,
            found[name][1] if high > found[name][1] else np.inf,
        )
        for name, (low, high) in reach.items()
    }


def scales(system: System, guess: Trajectory) -> Named:
    """A state's unit is what one typical step changes, so that its row is of order one."""
    battery, volts = system.battery, open_circuit_voltage(system.battery, 0.5)
    amps = float(np.sqrt(np.mean(guess.current**2))) + system.limits.discharge_current / 1000
    charge = amps * float(np.mean(guess.duration))
    states = {"soc": charge / battery.capacity, "energy": charge * volts}
    states |= {f"rc{k}": rc.resistance * amps for k, rc in enumerate(battery.rc)}
    if system.cooling is not None:
        states["temperature"] = charge * amps * battery.resistance / system.cooling.heat_capacity
    rows = {
        "current": amps,
        "voltage": volts / 10,
        "bus_voltage": volts / 10,
        "power": amps * volts,
    }
    return states | rows | {f"{name}_step": size for name, size in states.items()}
