"""A race's time, energy and lift-and-coast points, lap by lap."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrace.results.profile import MODES, Profile

# A shorter pause between power and brake is only the step in which the two meet.
_SHORTEST_LIFT_M = 15.0


class Lift(NamedTuple):
    """Come off the power `at_m` into the lap, and stay off the friction brakes for `length_m`."""

    at_m: float
    length_m: float


class Lap(NamedTuple):
    """One lap's time, with any timed stop, and its energies at the terminals while driving."""

    lap: int
    time_s: float
    used_kwh: float
    recovered_kwh: float
    final_soc: float
    top_speed_mps: float
    lifts: tuple[Lift, ...]


def typical_lap(laps: int) -> int:
    """The number of the middle lap, which neither the start nor the finish disturbs."""
    return laps // 2 + 1


def lap_nodes(profile: Profile) -> list[slice]:
    """A slice of the nodes for each lap. A lap's last node is also the next one's first."""
    starts = [*np.flatnonzero(np.diff(profile.lap, prepend=0)), len(profile.lap) - 1]
    return [slice(int(start), int(end) + 1) for start, end in pairwise(starts)]


def is_driving(profile: Profile) -> NDArray[np.bool_]:
    """Whether the car moves on each step. The steps of a stop have no length."""
    return np.diff(profile.s_m) > 0


def lap_table(profile: Profile) -> list[Lap]:
    energy = profile.power_kw[:-1] * np.diff(profile.time_s) / 3600 * is_driving(profile)
    lifts, table = _lifts(profile), []
    for number, nodes in enumerate(lap_nodes(profile), start=1):
        start, end = nodes.start, nodes.stop - 1
        table.append(
            Lap(
                lap=number,
                time_s=float(profile.time_s[end] - profile.time_s[start]),
                used_kwh=float(energy[start:end].clip(min=0).sum()),
                recovered_kwh=abs(float(energy[start:end].clip(max=0).sum())),
                final_soc=float(profile.soc[end]),
                top_speed_mps=float(profile.speed_mps[nodes].max()),
                lifts=tuple(
                    Lift(float(profile.s_m[node] - profile.s_m[start]), lifts[node])
                    for node in range(start, end)
                    if node in lifts
                ),
            )
        )
    return table


def _lifts(profile: Profile) -> dict[int, float]:
    """The distance coasted from each node at which the power ends although grip is left."""
    mode, s = profile.mode[:-1], profile.s_m
    power, brake = MODES.index("power"), MODES.index("brake")
    rolling = (mode != power) & (mode != brake) & (profile.grip_used[:-1] < 0.98)
    rolling &= is_driving(profile)
    edges = np.flatnonzero(np.diff(rolling, prepend=False, append=False))
    return {
        int(start): float(s[end] - s[start])
        for start, end in edges.reshape(-1, 2)
        if start > 0
        and end - start > 1
        and mode[start - 1] == power
        and s[end] - s[start] >= _SHORTEST_LIFT_M
    }
