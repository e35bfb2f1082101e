"""Car, pack and limits together, built from a case's figures.

`figures_of` lists every continuous figure under its case key, and `build_system` turns them into
SI. A sensitivity finds its way back to a key through that one function.
"""

from collections.abc import Mapping
from typing import NamedTuple

from jaxrace.case import Case, Design
from jaxrace.case.design import pack_mass
from jaxrace.model.battery import Battery, OcvCurve, Rc, ocv_curve
from jaxrace.model.integrate import Array
from jaxrace.model.powertrain import Powertrain
from jaxrace.model.thermal import Cooling
from jaxrace.model.vehicle import Car

JOULES_PER_KWH = 3.6e6


class Limits(NamedTuple):
    """Of the whole pack and car, as positive numbers; None where there is no such limit."""

    discharge_current: Array
    charge_current: Array
    min_voltage: Array
    max_voltage: Array
    power: Array
    regen_power: Array
    min_bus_voltage: Array | None = None
    top_speed: Array | None = None
    drive_force: Array | None = None
    brake_force: Array | None = None
    brake_power: Array | None = None
    energy: Array | None = None
    temperature: Array | None = None

    @property
    def voltage_floor(self) -> Array:
        """The resting voltage below which the pack can give nothing."""
        return max(self.min_voltage, self.min_bus_voltage or 0.0)


class Start(NamedTuple):
    speed: Array
    soc: Array
    temperature: Array | None = None


class System(NamedTuple):
    car: Car
    battery: Battery
    drive: Powertrain
    limits: Limits
    start: Start
    cooling: Cooling | None = None


def system_of(case: Case, design: Design) -> System:
    """The case's first race with this pack."""
    return build_system(figures_of(case, design), curve_of(case, design))


def curve_of(case: Case, design: Design) -> OcvCurve | None:
    ocv = design.cell.ocv
    return None if ocv is None or case.pack.model == "vn-r" else ocv_curve(ocv.soc, ocv.voltage_v)


def figures_of(case: Case, design: Design) -> dict[str, float]:
    """Every figure that the race depends on, under its case key."""
    cell, model = design.cell, case.pack.model
    sections = {"vehicle": case.vehicle, "cell": cell, "thermal": case.thermal}
    figures = {
        f"{name}.{key}": value
        for name, section in sections.items()
        for key, value in section or ()
        if isinstance(value, float) and key != "price"
    }
    for key in ("max_power_kw", "max_current_a", "max_energy_kwh", "max_cell_temperature_c"):
        if (value := getattr(case.rules, key)) is not None:
            figures[f"rules.{key}"] = value
    if model != "vn-r":
        # Not a key of the file: it stands for moving every point of the curve together.
        figures["cell.ocv.shift_v"] = 0.0
    for index, pair in enumerate(cell.rc if model == "vsoc-rc" else ()):
        figures |= {f"cell.rc.{index}.{key}": value for key, value in pair}
    return figures | {
        "pack.series": float(design.series),
        "pack.parallel": float(design.parallel),
        "pack.packaging": design.packaging,
        "race.start_speed_mps": case.race.start_speed_mps,
        "race.start_soc": case.race.start_soc,
    }


def build_system(figures: Mapping[str, Array], curve: OcvCurve | None) -> System:
    f = figures
    cells, cell_mass = f["pack.series"] * f["pack.parallel"], f["cell.mass_g"] / 1000
    half_density = f["vehicle.air_density_kg_per_m3"] / 2
    car = Car(
        mass=f["vehicle.mass_kg"] + pack_mass(cells, cell_mass, f["pack.packaging"]),
        drag=f.get("vehicle.drag_kg_per_m", half_density * f.get("vehicle.cda_m2", 0.0)),
        downforce=f.get("vehicle.downforce_kg_per_m", half_density * f.get("vehicle.cla_m2", 0.0)),
        rolling=f["vehicle.rolling_resistance"],
        mu_x=f["vehicle.mu_x"],
        mu_y=f["vehicle.mu_y"],
        wheel_radius=f["vehicle.wheel_radius_m"],
    )
    drive = Powertrain(f["vehicle.efficiency"], f["vehicle.external_resistance_mohm"] / 1000)
    start = Start(f["race.start_speed_mps"], f["race.start_soc"], f.get("thermal.start_c"))
    cooling = None
    if start.temperature is not None:
        cooling = Cooling(
            heat_capacity=cells * cell_mass * f["thermal.specific_heat_j_per_kg_k"],
            conductance=cells * f["thermal.cooling_w_per_k"],
            coolant=f["thermal.coolant_c"],
        )
    return System(car, _battery(f, curve), drive, _limits(f), start, cooling)


def _battery(f: Mapping[str, Array], curve: OcvCurve | None) -> Battery:
    series, parallel = f["pack.series"], f["pack.parallel"]
    pairs: list[Rc] = []
    while (pair := f"cell.rc.{len(pairs)}") + ".capacitance_f" in f:
        ohms = f[f"{pair}.resistance_mohm"] / 1000
        pairs.append(Rc(ohms * series / parallel, ohms * f[f"{pair}.capacitance_f"]))
    return Battery(
        capacity=parallel * f["cell.capacity_ah"] * 3600,
        resistance=f["cell.resistance_mohm"] / 1000 * series / parallel,
        voltage=series * f["cell.nominal_voltage_v" if curve is None else "cell.ocv.shift_v"],
        series=series,
        curve=curve,
        rc=tuple(pairs),
    )


def _limits(f: Mapping[str, Array]) -> Limits:
    def times(key: str, factor: float) -> Array | None:
        return f[key] * factor if key in f else None

    series, parallel = f["pack.series"], f["pack.parallel"]
    current = tightest(f.get("vehicle.max_current_a"), f.get("rules.max_current_a"))
    temperature = tightest(f.get("thermal.max_c"), f.get("rules.max_cell_temperature_c"))
    return Limits(
        discharge_current=tightest(parallel * f["cell.max_discharge_a"], current),
        charge_current=tightest(parallel * f["cell.max_charge_a"], current),
        min_voltage=series * f["cell.min_voltage_v"],
        max_voltage=series * f["cell.max_voltage_v"],
        power=1000 * tightest(f["vehicle.max_power_kw"], f.get("rules.max_power_kw")),
        regen_power=1000 * f["vehicle.max_regen_kw"],
        min_bus_voltage=f.get("vehicle.min_bus_voltage_v"),
        top_speed=f.get("vehicle.top_speed_mps"),
        drive_force=f.get("vehicle.max_drive_force_n"),
        brake_force=f.get("vehicle.max_brake_force_n"),
        brake_power=times("vehicle.max_brake_power_kw", 1000),
        energy=times("rules.max_energy_kwh", JOULES_PER_KWH),
        temperature=temperature if "thermal.start_c" in f else None,
    )


def tightest(*limits: Array | None) -> Array:
    """The smallest limit that exists, or None."""
    return min((limit for limit in limits if limit is not None), default=None)
