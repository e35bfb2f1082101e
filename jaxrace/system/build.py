"""Builds the model's `System`, in SI units, from a case's parameters.

Sensitivities are traced back to their keys through `build_system`. So it must read every continuous
parameter from the mapping `f`, and only the rest from the case.
"""

import math
from collections.abc import Iterator

from jaxrace.case import Case, Design
from jaxrace.case.car import AXLES
from jaxrace.case.design import pack_mass
from jaxrace.case.thermal import FLOW_KEYS
from jaxrace.cells.typical import typical_ocv
from jaxrace.figures import OCV_SHIFT, Figures, figures_of, listed, within
from jaxrace.model.battery import Battery, Rc
from jaxrace.model.curve import curve_through
from jaxrace.model.motor import RPM, GearedMotor, Loss
from jaxrace.model.powertrain import Drive, Duty, Powertrain
from jaxrace.model.system import JOULES_PER_KWH, Added, EnergyPrice, Limits, Pit, Start, System
from jaxrace.model.tyre import Friction, Tyre
from jaxrace.model.vehicle import GRAVITY, Car, Chassis
from jaxrace.system import heat

_NOTHING = Added()


def system_of(case: Case, design: Design, added: Added = _NOTHING) -> System:
    """The `System` of the case's first race with this pack."""
    return build_system(case, design, figures_of(case, design), added)


def with_air(case: Case, design: Design, added: Added, share: float) -> System:
    """The `system_of` this pack, with a share of the air that the case gives it."""
    f = figures_of(case, design)
    flow = {key: share * f[key] for name in FLOW_KEYS if (key := f"thermal.air.{name}") in f}
    return build_system(case, design, f | flow, added)


def build_system(case: Case, design: Design, f: Figures, added: Added = _NOTHING) -> System:
    cells, cell_mass = f["pack.series"] * f["pack.parallel"], f["cell.mass_g"] / 1000
    mass = f["vehicle.mass_kg"] + pack_mass(
        cells, cell_mass, f.get("cell.packaging") or f["pack.packaging"]
    )
    mass += f.get("pack.fixed_mass_kg", 0.0)
    mass += design.weighed_segments * f.get("pack.segment_mass_kg", 0.0)
    mass += sum(m.count * f.get(f"motor.{axle}.mass_kg", 0.0) for axle, m in case.motors.items())
    start = Start(f["race.start_speed_mps"], f["race.start_soc"], f.get("thermal.start_c"))
    limits = _limits(f)._replace(pits=_pits(case, f))
    powertrain = Powertrain(
        efficiency=f["vehicle.efficiency"],
        resistance=f["vehicle.external_resistance_mohm"] / 1000,
        auxiliary=f.get("vehicle.auxiliary_power_w", 0.0),
        drives=tuple(_drives(case, f, limits)),
    )
    car = _car(case, f, mass, limits)
    cells_heat = heat.cell_heat(case.air_for(design.cell), f)._asdict()
    battery = _battery(design, f)
    return System(car, battery, powertrain, limits, start, added=added, pace=_pace(f), **cells_heat)


def _car(case: Case, f: Figures, mass: float, limits: Limits) -> Car:
    half_density = f["vehicle.air_density_kg_per_m3"] / 2
    mu_x, mu_y = f["vehicle.mu_x"], f["vehicle.mu_y"]
    usable = Friction(mu_x, mu_y)
    if case.driver is not None:
        cornering, braking = mu_y * f["driver.cornering"], mu_x * f["driver.braking"]
        usable = Friction(mu_x * f["driver.traction"], cornering, braking)
    tyre = None
    if case.tyre is not None:
        tyre = Tyre(
            load_sensitivity=f["tyre.load_sensitivity"],
            reference_load=f.get("tyre.reference_load_n", f["vehicle.mass_kg"] * GRAVITY / 4),
            slip_angle=math.radians(f["tyre.slip_angle_deg"]),
            slip_ratio=f["tyre.slip_ratio"],
        )
    return Car(
        mass=mass,
        drag=f.get("vehicle.drag_kg_per_m", half_density * f.get("vehicle.cda_m2", 0.0)),
        downforce=f.get("vehicle.downforce_kg_per_m", half_density * f.get("vehicle.cla_m2", 0.0)),
        rolling=f["vehicle.rolling_resistance"],
        mu_x=mu_x,
        mu_y=mu_y,
        usable=usable,
        rotating_mass=f.get("vehicle.rotating_mass_kg", 0.0),
        chassis=None if case.chassis is None else _chassis(f, limits),
        tyre=tyre,
    )


def _chassis(f: Figures, limits: Limits) -> Chassis:
    height, weight = f.get("chassis.cg_height_m", 0.0), f.get("chassis.front_weight", 0.5)
    return Chassis(
        pitch=height / f.get("chassis.wheelbase_m", math.inf),
        roll=height / f.get("chassis.track_m", math.inf),
        front_weight=weight,
        front_downforce=f.get("chassis.front_downforce", weight),
        front_roll=f["chassis.front_roll"],
        # Brakes that give nothing are one control held at zero, whatever their bias.
        brake_bias=0.5 if limits.brake_force == 0 else f.get("chassis.brake_bias"),
    )


def _drives(case: Case, f: Figures, limits: Limits) -> Iterator[Drive]:
    motors = {axle: _motor(f, axle, motor.count) for axle, motor in case.motors.items()}
    # Where the pack takes nothing back, braking can still feed the motors and the auxiliaries.
    can_regenerate = limits.charge_current > 0 or bool(motors or f.get("vehicle.auxiliary_power_w"))
    if (chassis := case.chassis) is None:
        for name in motors or [""]:
            yield Drive(Duty(name, 0, regenerates=can_regenerate), motors.get(name))
        return
    for k, name in enumerate(AXLES):
        duty = Duty(name, k, chassis.drives(name), chassis.regenerates(name) and can_regenerate)
        if duty.drives or duty.regenerates:
            yield Drive(duty, motors.get(name))


def _motor(figures: Figures, axle: str, count: int) -> GearedMotor:
    f = within(figures, f"motor.{axle}")
    loss = Loss(*(f[f"loss.{term}"] for term in Loss._fields))
    return GearedMotor(
        count=float(count),
        gearing=f["gear_ratio"] / figures["vehicle.wheel_radius_m"],
        gear_efficiency=f["gear_efficiency"],
        loss=loss,
        max_torque=f.get("max_torque_nm"),
        max_speed=_scaled(f, "max_rpm", RPM),
        max_power=_scaled(f, "max_power_kw", 1000),
        rated_voltage=f.get("rated_voltage_v"),
        speed_per_volt=_scaled(f, "rpm_per_v", RPM),
        winding=heat.winding(within(f, "thermal"), loss),
    )


def _battery(design: Design, f: Figures) -> Battery:
    series, parallel = f["pack.series"], f["pack.parallel"]
    pairs: list[Rc] = []
    while (pair := f"cell.rc.{len(pairs)}") + ".capacitance_f" in f:
        ohms = f[f"{pair}.resistance_mohm"] / 1000
        pairs.append(Rc(ohms * series / parallel, ohms * f[f"{pair}.capacitance_f"]))
    ocv = (design.cell.ocv or typical_ocv(design.cell)) if OCV_SHIFT in f else None
    by_soc, factors = design.cell.resistance_by_soc, listed(f, "cell.resistance_by_soc.factor")
    return Battery(
        capacity=parallel * f["cell.capacity_ah"] * 3600,
        resistance=f["cell.resistance_mohm"] / 1000 * series / parallel,
        voltage=series * f["cell.nominal_voltage_v" if ocv is None else OCV_SHIFT],
        series=series,
        curve=None if ocv is None else curve_through(ocv.soc, ocv.voltage_v),
        rc=tuple(pairs),
        by_soc=None if by_soc is None else curve_through(by_soc.soc, factors),
        activation=_scaled(f, "cell.activation_kj_per_mol", 1000)
        if "thermal.start_c" in f
        else None,
    )


def _limits(f: Figures) -> Limits:
    series, parallel = f["pack.series"], f["pack.parallel"]
    current = _current_limit(f)
    temperatures = [f[k] for k in ("thermal.max_c", "rules.max_cell_temperature_c") if k in f]
    # A limit of zero is put on the variable: as a row, it would leave the solver no room.
    regenerates = f["vehicle.max_regen_kw"] > 0 and f["cell.max_charge_a"] > 0
    brakeless = 0 in (f.get("vehicle.max_brake_force_n"), f.get("vehicle.max_brake_power_kw"))
    pulse = heat.pulse(f, current)
    rated = f["cell.max_discharge_a" if pulse is None else "cell.peak_discharge_a"]
    crawls = [f[k] for k in ("vehicle.min_regen_speed_mps", "rules.min_regen_speed_mps") if k in f]
    charges = regenerates or any(key.endswith("charge_kwh") for key in f)
    return Limits(
        discharge_current=min(parallel * rated, current),
        charge_current=min(parallel * f["cell.max_charge_a"], current) if regenerates else 0.0,
        min_voltage=series * f["cell.min_voltage_v"],
        max_voltage=series * f["cell.max_voltage_v"],
        power=1000 * min(f["vehicle.max_power_kw"], f.get("rules.max_power_kw", math.inf)),
        regen_power=1000 * f["vehicle.max_regen_kw"] if regenerates else None,
        reserve=f.get("race.end_soc", 0.0),
        min_bus_voltage=f.get("vehicle.min_bus_voltage_v"),
        top_speed=f.get("vehicle.top_speed_mps"),
        drive_force=f.get("vehicle.max_drive_force_n"),
        brake_force=0.0 if brakeless else f.get("vehicle.max_brake_force_n"),
        brake_power=None if brakeless else _scaled(f, "vehicle.max_brake_power_kw", 1000),
        energy=_scaled(f, "rules.max_energy_kwh", JOULES_PER_KWH),
        temperature=min(temperatures, default=None) if "thermal.start_c" in f else None,
        regen_speed=max(crawls, default=None),
        boosts=tuple(1000 * value for key, value in f.items() if key.startswith("race.boosts.")),
        current_by_temperature=heat.derating(f, "temperature_c"),
        current_by_soc=heat.derating(f, "soc"),
        charge_temperature=f.get("cell.max_charge_c") if charges else None,
        pulse=pulse,
    )


def _current_limit(f: Figures) -> float:
    return min(f.get(f"{table}.max_current_a", math.inf) for table in ("vehicle", "rules"))


def _pits(case: Case, f: Figures) -> tuple[Pit | None, ...]:
    amps, pits = min(f["pack.parallel"] * f["cell.max_charge_a"], _current_limit(f)), []
    for k in range(len(case.race.stops or ())):
        joules = _scaled(f, f"race.stops.{k}.charge_kwh", JOULES_PER_KWH)
        seconds = f[f"race.stops.{k}.duration_s"]
        pits.append(Pit(joules / seconds, amps, seconds) if joules and amps else None)
    return tuple(pits) if any(pits) else ()


def _pace(f: Figures) -> EnergyPrice | None:
    price = _scaled(f, "race.seconds_per_kwh", 1 / JOULES_PER_KWH)
    return None if price is None else EnergyPrice(price, f.get("race.regen_credit", 1.0))


def _scaled(f: Figures, key: str, factor: float) -> float | None:
    return f[key] * factor if key in f else None
