"""A cycler and a cell of known parameters, in closed form and with no code of the product's."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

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


def write(path: Path, header: str, *columns, separator=",") -> Path:
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path
