"""The parts of a `System` that concern heat: the cells' cooling, the motors', and the ratings."""

import math
from typing import NamedTuple

import numpy as np

from jaxrace.case.thermal import Air
from jaxrace.figures import Figures, listed
from jaxrace.model.air import Bank, Cylinders, Plates, Stream, stream_through
from jaxrace.model.motor import RPM, Loss, Winding, motor_loss
from jaxrace.model.smooth import Polyline
from jaxrace.model.system import Pulse
from jaxrace.model.thermal import Cooling

# A derating table's corners are rounded over this share of its closest points' distance.
_CORNER = 0.02


class CellHeat(NamedTuple):
    """The fields of a `System` with these names."""

    cooling: Cooling | None = None
    stream: Stream | None = None
    hot_spot: float = 0.0


def cell_heat(air: Air | None, f: Figures) -> CellHeat:
    if "thermal.start_c" not in f:
        return CellHeat()
    cells, coolant = f["pack.series"] * f["pack.parallel"], f["thermal.coolant_c"]
    capacity = cells * f["cell.mass_g"] / 1000 * f["thermal.specific_heat_j_per_kg_k"]
    if air is None:
        each = f[
            "cell.cooling_w_per_k" if "cell.cooling_w_per_k" in f else "thermal.cooling_w_per_k"
        ]
        hot_spot = f.get("thermal.hot_spot_k", 0.0)
        return CellHeat(Cooling(capacity, cells * each, coolant), hot_spot=hot_spot)
    bank, rows = _bank(air, f), air.rows or 1
    speed = f.get("thermal.air.speed_mps")
    speed = speed or f["thermal.air.flow_m3_per_h"] / 3600 / (bank.front * cells / rows)
    stream = stream_through(bank, cells, rows, speed, f["thermal.air.exposed"], coolant)
    return CellHeat(Cooling(capacity, stream.conductance, coolant), stream)


def _bank(air: Air, f: Figures) -> Bank:
    size = [mm / 1000 for mm in listed(f, "cell.size_mm")]
    gap, staggered = f.get("thermal.air.gap_mm", 0.0) / 1000, air.layout == "staggered"
    if air.layout == "plates":
        return Plates(size[0], size[1], size[2], gap)
    # With one gap all round, staggered cells stand at the corners of equal triangles.
    even = [size[0] + gap, (size[0] + gap) * (math.sqrt(3) / 2 if staggered else 1.0)]
    across, along = [mm / 1000 for mm in listed(f, "thermal.air.pitch_mm")] or even
    return Cylinders(size[0], size[1], across, along, staggered)


def winding(f: Figures, loss: Loss) -> Winding | None:
    """One motor's winding from the figures within its `thermal` table; None if there are none."""
    if not f:
        return None
    coolant, rated = f["coolant_c"], f.get("cooling_w_per_k", 0.0)

    def watts_at(torque: str) -> float:
        return float(motor_loss(loss, f[torque], f["continuous_rpm"] * RPM))

    if "continuous_torque_nm" in f:
        rated = watts_at("continuous_torque_nm") / (
            f.get("continuous_rise_k") or f["max_c"] - coolant
        )
    if "heat_capacity_j_per_k" in f:
        capacity = f["heat_capacity_j_per_k"]
    elif "time_constant_s" in f:
        capacity = rated * f["time_constant_s"]
    else:
        share = watts_at("continuous_torque_nm") / watts_at("timed_torque_nm")
        capacity = rated * _time_constant(share, f["timed_s"])
    cooling = Cooling(capacity, f.get("cooling_w_per_k", rated), coolant)
    return Winding(cooling, f.get("start_c", coolant), f.get("max_c"))


def pulse(f: Figures, most_a: float) -> Pulse | None:
    """The cells' pulse rating, unless the pack's own limit of `most_a` leaves no use for it."""
    continuous, peak = f["cell.max_discharge_a"], f.get("cell.peak_discharge_a", 0.0)
    if peak <= continuous or most_a <= f["pack.parallel"] * continuous:
        return None
    seconds = _time_constant((continuous / peak) ** 2, f["cell.peak_s"])
    return Pulse(f["pack.parallel"] * continuous, seconds)


def _time_constant(share: float, seconds: float) -> float:
    """Of a lump that rises by this share of its final rise in so many seconds."""
    return -seconds / math.log1p(-share)


def derating(f: Figures, by: str) -> Polyline | None:
    """The table whose points are under the key `by`, if there is one."""
    for table in ("pack.derating.0", "pack.derating.1"):
        if points := listed(f, f"{table}.{by}"):
            amps = np.array(listed(f, f"{table}.max_current_a"))
            return Polyline(np.array(points), amps, _CORNER * np.diff(points).min())
    return None
