"""A cycler and a cell of known parameters, in closed form and with no code of the product's."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

FAULTS = Path(__file__).parents[1] / "data" / "faults" / "cells"
Step = tuple[float, float, float]  # discharge amperes, seconds, seconds between rows


def layered_oxide(soc):
    return 3.42 + 0.5 * soc + 0.26 * soc**3 - 0.55 * np.exp(-25 * soc)


def iron_phosphate(soc):
    return 3.25 + 0.08 * soc - 0.6 * np.exp(-20 * soc) + 0.15 * np.exp(-40 * (1 - soc))


class Truth(NamedTuple):
    capacity_ah: float = 3.0
    r0_ohm: float = 0.014
    pairs: Sequence[tuple[float, float]] = ((0.008, 6.0), (0.012, 70.0))  # ohms, seconds
    ocv: Callable = layered_oxide


class Log(NamedTuple):
    time: np.ndarray
    current: np.ndarray
    voltage: np.ndarray


def hppc(capacity_ah=3.0, levels=10, every=None) -> list[Step]:
    """A discharge and a charge pulse at each level of charge, with uneven rows unless `every`."""
    c = capacity_ah
    level = [(3 * c, 10, 0.25), (0, 40, 1), (-2 * c, 10, 0.25), (0, 40, 1)]
    level += [(c, 3600 / levels - 10, 5), (0, 600, 10)]
    return [(amps, s, every or dt) for amps, s, dt in [(0, 60, 10), *level * levels]]


def run(steps: Iterable[Step], truth=Truth(), *, start_soc=1.0, noise_v=1e-3, seed=0, early=False):  # noqa: B008
    """Log a row as each interval ends, as cyclers do, or if `early` as it begins."""
    clock, soc, held = 0.0, start_soc, np.zeros(len(truth.pairs))
    ohms, taus = np.reshape(truth.pairs, (-1, 2)).T
    parts = [] if early else [([0.0], [0.0], [truth.ocv(soc)])]
    for amps, seconds, interval in steps:
        t = np.linspace(0, seconds, max(1, round(seconds / interval)) + 1)
        socs = soc - amps * t / 3600 / truth.capacity_ah
        pairs = amps * ohms + (held - amps * ohms) * np.exp(-t[:, None] / taus)
        volts = truth.ocv(socs) - amps * truth.r0_ohm - pairs.sum(axis=1)
        rows = slice(0, -1) if early else slice(1, None)
        parts.append((clock + t[rows], np.full(len(t) - 1, float(amps)), volts[rows]))
        clock, soc, held = clock + seconds, socs[-1], pairs[-1]
    time, current, voltage = map(np.concatenate, zip(*parts, strict=True))
    voltage += np.random.default_rng(seed).normal(0, noise_v, len(time))
    return Log(time.round(4), current, voltage.round(5))


def drawn_ah(log: Log) -> np.ndarray:
    return np.cumsum(log.current * np.diff(log.time, prepend=0)) / 3600


def restarted(count: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A running count, from zero again in the intervals that end at the rows marked `at`."""
    return count - np.r_[0, count][np.maximum.accumulate(np.where(at, np.arange(len(at)), 0))]


def counters(log: Log) -> dict[str, dict[str, np.ndarray]]:
    """The columns of charge that each kind of cycler would add, under their headings."""
    net = drawn_ah(log)
    out, back = (np.cumsum(np.maximum(way * np.diff(net, prepend=0), 0)) for way in (1, -1))
    step = np.diff(log.current, prepend=0) != 0
    load = step & (log.current != 0)
    cycle = load & (np.cumsum(load) % 6 == 1)
    return {
        "Digatron": {"AhAccu": -net},
        "BaSyTec": {"Ah[Ah]": -net, "Ah-Step": -restarted(net, step)},
        "BioLogic": {"(Q-Qo)/mA.h": -1e3 * net},
        "PyBaMM": {"Discharge capacity [A.h]": net},
        "what is left": {"Capacity (mAh)": 1e3 * (3 - net)},
        "no unit": {"charge": 1e3 * net},
        "throughput": {"Amp-Hours": out + back},
        "Arbin": {"Charge_Capacity(Ah)": back, "Discharge_Capacity(Ah)": out},
        "Arbin by cycle": {
            "Charge_Capacity(Ah)": restarted(back, cycle),
            "Discharge_Capacity(Ah)": restarted(out, cycle),
        },
        "Bitrode": {"Capacity(Ah)": -restarted(net, load)},
        "Maccor": {"Amp-hr": restarted(out + back, step)},
        "Neware": {
            "Capacity(mAh)": 1e3 * restarted(out + back, step),
            "Chg. Cap.(mAh)": 1e3 * restarted(back, step),
            "DChg. Cap.(mAh)": 1e3 * restarted(out, step),
        },
    }


def export(path: Path, log: Log, more: dict | None = None, rows=slice(None)) -> Path:
    """Some `rows` of a log and of `more` columns, with discharge negative."""
    columns = {"time_s": log.time, "current_a": 0 - log.current, "voltage_v": log.voltage}
    columns |= more or {}
    return write(path, ",".join(columns), *(np.asarray(c)[rows] for c in columns.values()))


def write(path: Path, header: str, *columns, separator=",") -> Path:
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path
