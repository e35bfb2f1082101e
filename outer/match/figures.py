"""The car's figures from the log: its power, then its pack's voltage, then its cells' heat."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jaxrace.cells import Ocv
from jaxrace.fitting.car import pack, power
from jaxrace.fitting.car.stint import Lap, Stint
from jaxrace.fitting.estimate import Unknown
from jaxrace.model.battery import Battery, open_circuit_voltage
from jaxrace.model.system import System
from jaxrace.system import build_system
from outer.match import priors
from outer.match.borrowed_ocv import CHARGE_DOUBT, LENDER, Bends, borrowed
from outer.match.car import REGEN, START_C, START_SOC, Car
from outer.match.findings import Findings

_COOLING = "thermal.cooling_w_per_k"
_EFFICIENCY, _FAR = "vehicle.efficiency", 0.15
_PAIR, _PAIR_F, _PAIR_S = "cell.rc.0.resistance_mohm", "cell.rc.0.capacitance_f", 30.0


def fit_power(found: Findings, stint: Stint, laps: list[Lap]) -> None:
    car, rows = found.car, stint.rows_of(laps)
    watts = stint.run.power_w[rows]
    typical = float(np.quantile(watts, 0.8)), float(stint.speed_mps[rows].mean())
    unknowns, takes_back = list(priors.of_power(car, *typical)), power.regenerates(stint)
    regen = car.figures[REGEN]
    if found.asks(REGEN) and takes_back:
        most = -float(np.quantile(watts, 0.005)) / 1000
        unknowns.append(Unknown(REGEN, None, most, most / 2, most / 20))
    elif found.asks(REGEN) and regen:
        found.take(REGEN, 0.0, max(-float(np.quantile(watts, 0.02)) / 1000, 0.0))
        found.warnings.append(f"The log shows no regeneration, so {REGEN} is set to 0.")
    elif takes_back and not regen:
        found.warnings.append(f"The log shows regeneration, and the case has none. Fit {REGEN}.")
    unknowns = found.asked_of(unknowns, priors.OF_POWER)
    if not unknowns:
        found.conditions[power.RIPPLE.key] = (power.RIPPLE.prior, power.RIPPLE.spread)
        return
    tried = found.car.changed({unknown.key: unknown.prior for unknown in unknowns})
    estimate = power.fit_power(stint, laps, tried.system, unknowns)
    # Where the cells' own limits bind, the cap only stands for them along this log.
    most_a = car.system().limits.charge_current
    by_cells = (
        takes_back
        and 0 < most_a < -1.1 * np.quantile(stint.run.current_a[rows], 0.005) < 1.25 * most_a
    )
    found.add(estimate, unknowns, reported=[] if by_cells else [REGEN])
    if by_cells and found.asks(REGEN):
        found.not_fitted[REGEN] = "The cells' max_charge_a limits the regeneration first."
    moved = found.fitted.get(_EFFICIENCY)
    if moved and moved.was and abs(moved.value - moved.was) > _FAR:
        mass = car.system().car.mass
        found.warnings.append(
            f"{_EFFICIENCY} moves from {moved.was:g} to {moved.value:.2f}, and takes up any error "
            f"in the whole mass of {mass:.0f} kg: at {moved.was:g}, the log shows about "
            f"{mass * moved.was / moved.value:.0f} kg. Weigh the car with its driver."
        )


def fit_voltage(found: Findings, stint: Stint, unseen: list[Lap]) -> None:
    run, cell = stint.run, found.car.design.cell
    tried: dict[str, Any] = {"pack.model": "auto"}
    if found.car.case.pack.model != "auto":
        found.changed["pack.model"] = "so that races use all that the log told of the cell"
    if cell.ocv is None:
        tried["cell.ocv"] = borrowed(cell)
    new_pair = not cell.rc and found.asks(_PAIR)
    if new_pair:
        ohms = 0.6 * cell.resistance_mohm
        tried["cell.rc"] = [{"resistance_mohm": ohms, "capacitance_f": 1000 * _PAIR_S / ohms}]
    car = found.car.changed(tried).changed(_thermal(found.car, stint))
    battery = car.system().battery
    start = _start_charge(battery, stint)
    unknowns = [*found.asked_of(priors.of_pack(car, new_pair), priors.OF_PACK), start]
    first, used = start.prior, pack.flowing(run).sum() * run.step_s / battery.capacity
    bends = Bends.between(first, first - used, cell)
    unknowns += [] if cell.ocv else bends.unknowns

    def build(figures: Mapping[str, float]) -> System:
        if cell.ocv is not None:
            return car.system(figures)
        ocv = Ocv.model_construct(**bends.applied(tried["cell.ocv"], figures))
        design = replace(car.design, cell=car.design.cell.model_copy(update={"ocv": ocv}))
        return build_system(car.case, design, car.figures | dict(figures))

    estimate = pack.fit_voltage(stint, unseen, build, unknowns)
    if cell.ocv is None:
        bent = bends.applied(tried["cell.ocv"], estimate.values)
        tried["cell.ocv"] = bent | {"voltage_v": np.round(bent["voltage_v"], 4).tolist()}
        found.changed["cell.ocv"] = f"borrowed from the {LENDER}, and bent to the log"
        found.warnings.append(
            f"{cell.name} has no OCV curve, so it borrows that of the {LENDER}, bent to the log "
            f"between {bends.soc[-1]:.0%} and {first:.0%} charge. The rest of the curve, and the "
            "starting charge, are guesses: measure the curve to be sure of them."
        )
    if new_pair and _PAIR in estimate.reasons:
        del tried["cell.rc"]
        unknowns = [unknown for unknown in unknowns if unknown.key != _PAIR_F]
    elif new_pair and _PAIR_F in estimate.reasons:
        found.changed[_PAIR_F] = "a typical figure, which the log does not tell"
    found.car = found.car.changed(tried)
    found.add(estimate, unknowns)
    if cell.ocv is None:
        found.conditions[START_SOC] = (estimate.values[START_SOC], CHARGE_DOUBT)


def fit_start(car: Car, stint: Stint) -> dict[str, float]:
    """The conditions of a log of a car that is already fitted."""
    start = _start_charge(car.system().battery, stint)
    return pack.fit_voltage(stint, [], car.system, [start]).values


def fit_heat(found: Findings, stint: Stint) -> None:
    run, had = stint.run, found.car.case.thermal is not None
    if run.temperature_c is None or np.ptp(run.temperature_c) == 0:
        if had and found.asks(_COOLING):
            found.not_fitted[_COOLING] = "The log has no cell temperature that moves."
        return
    car = found.car.changed(_thermal(found.car, stint))
    heat = np.asarray(
        pack.play(car.system({START_SOC: found.conditions[START_SOC][0]}), run).heat_w
    )
    unknowns = found.asked_of(priors.of_cooling(car, had), ())
    unknowns.append(Unknown(START_C, None, float(run.temperature_c[0]), 3.0, -60.0, 120.0))
    estimate = pack.fit_heat(run, heat, car.system, unknowns)
    if not had and _COOLING not in estimate.uncertainty:
        if found.asks(_COOLING):
            found.not_fitted[_COOLING] = estimate.reasons[_COOLING]
        return
    if not had:
        found.car = found.car.changed({_COOLING: estimate.values[_COOLING]})
        found.notes.append("The case gains a [thermal] table. Give it the race's start_c.")
    found.add(estimate, unknowns)


def _thermal(car: Car, stint: Stint) -> dict[str, Any]:
    """A table to try, where the log has a temperature and the case has none."""
    if car.case.thermal is not None or stint.run.temperature_c is None:
        return {}
    return {_COOLING: car.design.cell.mass_g / 1000}


def _start_charge(battery: Battery, stint: Stint) -> Unknown:
    """About the charge at which the pack rests at the log's first voltage."""
    run = stint.run
    rows = np.flatnonzero(run.logged)[: run.rows(3.0)]
    rested = np.median(run.voltage_v[rows] + battery.resistance * run.current_a[rows])
    charges = np.linspace(0.02, 1, 99)
    first = float(np.interp(rested, open_circuit_voltage(battery, charges), charges))
    return Unknown(START_SOC, None, first, 0.2, 1e-3, 1.0)
