"""Fits the car's parameters to the log: its power, then its pack's voltage, then its heat."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jaxrace.cells import Ocv
from jaxrace.cells.typical import typical_ocv
from jaxrace.fitting.car import pack, power
from jaxrace.fitting.car.stint import LoggedLap, Stint
from jaxrace.fitting.estimate import Unknown
from jaxrace.model.battery import Battery, open_circuit_voltage
from jaxrace.model.system import System
from jaxrace.system import build_system
from outer.match import priors
from outer.match.borrowed_ocv import SOC_UNCERTAINTY, OcvCorrection
from outer.match.car import REGEN, START_C, START_SOC, LoggedCar
from outer.match.findings import Findings

_COOLING = "thermal.cooling_w_per_k"
_EFFICIENCY, _LARGE_CHANGE = "vehicle.efficiency", 0.15
_PAIR, _PAIR_F, _PAIR_S = "cell.rc.0.resistance_mohm", "cell.rc.0.capacitance_f", 30.0


def fit_power(findings: Findings, stint: Stint, laps: list[LoggedLap]) -> None:
    car, rows = findings.car, stint.rows_of(laps)
    watts = stint.run.power_w[rows]
    typical = float(np.quantile(watts, 0.8)), float(stint.speed_mps[rows].mean())
    unknowns, regenerates = list(priors.of_power(car, *typical)), power.regenerates(stint)
    regen = car.figures[REGEN]
    if findings.wants(REGEN) and regenerates:
        most = -float(np.quantile(watts, 0.005)) / 1000
        unknowns.append(Unknown(REGEN, None, most, most / 2, most / 20))
    elif findings.wants(REGEN) and regen:
        findings.record(REGEN, 0.0, max(-float(np.quantile(watts, 0.02)) / 1000, 0.0))
        findings.warnings.append(f"The log shows no regeneration, so {REGEN} is set to 0.")
    elif regenerates and not regen:
        findings.warnings.append(f"The log shows regeneration, and the case has none. Fit {REGEN}.")
    unknowns = findings.wanted_among(unknowns, priors.OF_POWER)
    if not unknowns:
        findings.conditions[power.RIPPLE.key] = (power.RIPPLE.prior, power.RIPPLE.spread)
        return
    tried = findings.car.changed({unknown.key: unknown.prior for unknown in unknowns})
    estimate = power.fit_power(stint, laps, tried.system, unknowns)
    # Where the cells' own limits bind, the cap only stands for them along this log.
    most_a = car.system().limits.charge_current
    by_cells = (
        regenerates
        and 0 < most_a < -1.1 * np.quantile(stint.run.current_a[rows], 0.005) < 1.25 * most_a
    )
    findings.add(estimate, unknowns, reported=[] if by_cells else [REGEN])
    if by_cells and findings.wants(REGEN):
        findings.not_fitted[REGEN] = "The cells' max_charge_a limits the regeneration first."
    moved = findings.fitted.get(_EFFICIENCY)
    if moved and moved.was and abs(moved.value - moved.was) > _LARGE_CHANGE:
        mass = car.system().car.mass
        findings.warnings.append(
            f"{_EFFICIENCY} moves from {moved.was:g} to {moved.value:.2f}, and takes up any error "
            f"in the whole mass of {mass:.0f} kg: at {moved.was:g}, the log shows about "
            f"{mass * moved.was / moved.value:.0f} kg. Weigh the car with its driver."
        )


def fit_voltage(findings: Findings, stint: Stint, unseen: list[LoggedLap]) -> None:
    run, cell = stint.run, findings.car.design.cell
    tried: dict[str, Any] = {"pack.model": "auto"}
    if findings.car.case.pack.model != "auto":
        findings.changed["pack.model"] = "so that races use all that the log told of the cell"
    if cell.ocv is None:
        tried["cell.ocv"] = typical_ocv(cell).model_dump(mode="json")
    new_pair = not cell.rc and findings.wants(_PAIR)
    if new_pair:
        ohms = 0.6 * cell.resistance_mohm
        tried["cell.rc"] = [{"resistance_mohm": ohms, "capacitance_f": 1000 * _PAIR_S / ohms}]
    car = findings.car.changed(tried).changed(_thermal(findings.car, stint))
    battery = car.system().battery
    start = _start_charge(battery, stint)
    unknowns = [*findings.wanted_among(priors.of_pack(car, new_pair), priors.OF_PACK), start]
    first, used = start.prior, pack.flowing(run).sum() * run.step_s / battery.capacity
    correction = OcvCorrection.between(first, first - used, cell)
    unknowns += [] if cell.ocv else correction.unknowns

    def build(parameters: Mapping[str, float]) -> System:
        if cell.ocv is not None:
            return car.system(parameters)
        ocv = Ocv.model_construct(**correction.applied(tried["cell.ocv"], parameters))
        design = replace(car.design, cell=car.design.cell.model_copy(update={"ocv": ocv}))
        return build_system(car.case, design, car.figures | dict(parameters))

    estimate = pack.fit_voltage(stint, unseen, build, unknowns)
    if cell.ocv is None:
        bent = correction.applied(tried["cell.ocv"], estimate.values)
        tried["cell.ocv"] = bent | {"voltage_v": np.round(bent["voltage_v"], 4).tolist()}
        findings.changed["cell.ocv"] = "a typical curve, bent to the log"
        findings.warnings.append(
            f"{cell.name} has no OCV curve, so it borrows a typical one, bent to the log "
            f"between {correction.soc[-1]:.0%} and {first:.0%} charge. The rest of the curve, "
            "and the starting charge, are guesses: measure the curve to be sure of them."
        )
    if new_pair and _PAIR in estimate.reasons:
        del tried["cell.rc"]
        unknowns = [unknown for unknown in unknowns if unknown.key != _PAIR_F]
    elif new_pair and _PAIR_F in estimate.reasons:
        findings.changed[_PAIR_F] = "a typical figure, which the log does not tell"
    findings.car = findings.car.changed(tried)
    findings.add(estimate, unknowns)
    if cell.ocv is None:
        findings.conditions[START_SOC] = (estimate.values[START_SOC], SOC_UNCERTAINTY)


def fit_start(car: LoggedCar, stint: Stint) -> dict[str, float]:
    """Fit only the starting charge and the voltage's delay, for a car that is already fitted."""
    start = _start_charge(car.system().battery, stint)
    return pack.fit_voltage(stint, [], car.system, [start]).values


def fit_heat(findings: Findings, stint: Stint) -> None:
    run, has_thermal = stint.run, findings.car.case.thermal is not None
    if run.temperature_c is None or np.ptp(run.temperature_c) == 0:
        if has_thermal and findings.wants(_COOLING):
            findings.not_fitted[_COOLING] = "The log has no cell temperature that moves."
        return
    car = findings.car.changed(_thermal(findings.car, stint))
    if findings.wants(_COOLING) and not car.is_cooled_by_one_figure:
        findings.not_fitted[_COOLING] = "The cooling is that of [thermal.air], or the cell's own."
    heat = np.asarray(
        pack.play(car.system({START_SOC: findings.conditions[START_SOC][0]}), run).heat_w
    )
    unknowns = findings.wanted_among(priors.of_cooling(car, has_thermal), ())
    unknowns.append(Unknown(START_C, None, float(run.temperature_c[0]), 3.0, -60.0, 120.0))
    estimate = pack.fit_heat(run, heat, car.system, unknowns)
    if not has_thermal and _COOLING not in estimate.uncertainty:
        if findings.wants(_COOLING):
            findings.not_fitted[_COOLING] = estimate.reasons[_COOLING]
        return
    if not has_thermal:
        findings.car = findings.car.changed({_COOLING: estimate.values[_COOLING]})
        findings.notes.append("The case gains a [thermal] table. Give it the race's start_c.")
    findings.add(estimate, unknowns)


def _thermal(car: LoggedCar, stint: Stint) -> dict[str, Any]:
    """A trial `[thermal]` key, if the log has a temperature and the case has no such table."""
    if car.case.thermal is not None or stint.run.temperature_c is None:
        return {}
    return {_COOLING: car.design.cell.mass_g / 1000}


def _start_charge(battery: Battery, stint: Stint) -> Unknown:
    """The starting charge to fit. Its prior is where the OCV is the log's first rested voltage."""
    run = stint.run
    rows = np.flatnonzero(run.logged)[: run.rows(3.0)]
    rested = np.median(run.voltage_v[rows] + battery.resistance * run.current_a[rows])
    charges = np.linspace(0.02, 1, 99)
    first = float(np.interp(rested, open_circuit_voltage(battery, charges), charges))
    return Unknown(START_SOC, None, first, 0.2, 1e-3, 1.0)
