"""Sensitivities in an engineer's units, ranked."""

from typing import NamedTuple

from jaxrace.figures import figures_of
from jaxrace.report.words import KMH
from jaxrace.results.race import RaceResult

# The last part of a key -> the change that the table prices, in the key's unit and in words.
_CHANGES = {
    "mass_kg": (10, "10 kg"),
    "fixed_mass_kg": (10, "10 kg"),
    "segment_mass_kg": (0.1, "0.1 kg"),
    "mass_g": (1, "1 g"),
    "drag_kg_per_m": (0.01, "0.01 kg/m"),
    "downforce_kg_per_m": (0.01, "0.01 kg/m"),
    "cda_m2": (0.1, "0.1 m²"),
    "cla_m2": (0.1, "0.1 m²"),
    "air_density_kg_per_m3": (0.01, "0.01 kg/m³"),
    "rolling_resistance": (0.001, "0.001"),
    "mu_x": (0.01, "0.01"),
    "mu_y": (0.01, "0.01"),
    "efficiency": (0.01, "1%"),
    "packaging": (0.01, "1%"),
    "start_soc": (0.01, "1%"),
    "capacity_ah": (0.1, "0.1 Ah"),
    "capacitance_f": (100, "100 F"),
    "nominal_voltage_v": (0.01, "10 mV"),
    "shift_v": (0.01, "10 mV"),
    "min_bus_voltage_v": (10, "10 V"),
    "cooling_w_per_k": (0.01, "0.01 W/K"),
    "specific_heat_j_per_kg_k": (100, "100 J/(kg K)"),
    "hot_spot_k": (1, "1 K"),
    "flow_m3_per_h": (10, "10 m³/h"),
    "speed_mps": (0.1, "0.1 m/s"),
    "rotating_mass_kg": (1, "1 kg"),
    "end_soc": (0.01, "1%"),
    "load_sensitivity": (0.01, "0.01"),
    "slip_ratio": (0.01, "0.01"),
    "gear_ratio": (0.1, "0.1"),
    "rated_voltage_v": (10, "10 V"),
    "rpm_per_v": (1, "1 rpm/V"),
    "activation_kj_per_mol": (1, "1 kJ/mol"),
    **dict.fromkeys(("cornering", "braking", "traction", "gear_efficiency"), (0.01, "1%")),
    **dict.fromkeys(("front_weight", "front_downforce", "front_roll", "brake_bias"), (0.01, "1%")),
}
_BY_UNIT = {
    "kw": (10, "10 kW"),
    "kwh": (1, "1 kWh"),
    "a": (1, "1 A"),
    "v": (0.01, "10 mV"),
    "mohm": (1, "1 mΩ"),
    "mps": (1 / KMH, "1 km/h"),
    "n": (100, "100 N"),
    "m": (0.01, "1 cm"),
    "c": (1, "1 K"),
    "w": (100, "100 W"),
    "mm": (0.1, "0.1 mm"),
    "deg": (1, "1°"),
    "nm": (10, "10 N m"),
    "rpm": (100, "100 rpm"),
}
# When the car's limit equals the rule's, only raising both together gains anything.
_PAIRED_LIMITS = (
    ("vehicle.max_power_kw", "rules.max_power_kw"),
    ("vehicle.max_current_a", "rules.max_current_a"),
    ("thermal.max_c", "rules.max_cell_temperature_c"),
)
# A sensitivity to a cell count would read as advice, but the next pack may be illegal or slower.
_COUNTS = ("pack.series", "pack.parallel")
_NEGLIGIBLE_S, _NEGLIGIBLE_POINTS = 5e-4, 5e-3


class Worth(NamedTuple):
    """Raising `key` by `change` adds `seconds` to the race."""

    key: str
    change: str
    seconds: float


class Gain(NamedTuple):
    """Raising `key` by `change` gains `points` over all events."""

    key: str
    change: str
    points: float


def worth_table(result: RaceResult) -> list[Worth]:
    """The seconds that a typical change of each key adds, largest first, unless negligible."""
    parameters = figures_of(result.case, result.design)
    return [Worth(*row) for row in _effects(result.sensitivities, parameters, _NEGLIGIBLE_S)]


def points_table(result: RaceResult) -> list[Gain]:
    """The points that a typical change of each key gains. An event's own keys name the event."""
    parameters = {
        key.replace("race.", f"race.{race.event}.", 1): value
        for number, race in enumerate(result.case.races, start=1)
        for key, value in figures_of(result.case.only(number), result.design).items()
    }
    sensitivities = result.score.sensitivities if result.score else {}
    return [Gain(*row) for row in _effects(sensitivities, parameters, _NEGLIGIBLE_POINTS)]


def _effects(
    sensitivities: dict[str, float], parameters: dict[str, float], least: float
) -> list[tuple[str, str, float]]:
    table, sensitivities = (
        [],
        {key: slope for key, slope in sensitivities.items() if key not in _COUNTS},
    )
    for own, rule in _PAIRED_LIMITS:
        if sensitivities.get(own) and sensitivities.get(rule):
            sensitivities[f"{own} with {rule}"] = sensitivities.pop(own) + sensitivities.pop(rule)
    for key, slope in sensitivities.items():
        name = next(part for part in reversed(key.split(".")) if not part.isdecimal())
        known = _CHANGES.get(name) or _BY_UNIT.get(name.rpartition("_")[2])
        # A motor's cooling is a hundred times a cell's.
        known = None if key.startswith("motor.") and name == "cooling_w_per_k" else known
        size, words = known or (parameters.get(key, 0.0) / 10, "10% of it")
        if abs(slope * size) >= least:
            table.append((key, words, slope * size))
    return sorted(table, key=lambda row: -abs(row[2]))
