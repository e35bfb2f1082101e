"""A log's current: in amperes, with the sign that the voltage shows. For a cell or a pack."""

import re

import numpy as np
from numpy.typing import NDArray

from jaxrace.files.numbers import Floats
from jaxrace.files.table import Table
from jaxrace.files.vocabulary import plain

Rows = NDArray[np.intp]

AMPS = {
    **dict.fromkeys(("A", "amp", "amps", "ampere", "amperes"), 1.0),
    **dict.fromkeys(("mA", "mamps", "milliamp", "milliamps"), 1e-3),
    "uA": 1e-6,
}
STEP_SHARE = 0.05  # of the largest current
REST_SHARE = 0.02  # likewise: room for a sensor's offset
MOST_ROWS_APART = 8  # between a step in current and the voltage's answer

_MOST_UNLABELLED_A = 1000
_MOST_DISSENT = 0.25
_DISCHARGE = re.compile(r"^(d|dc|ccd|ela)$|dch|dis|dsch|dsg|decha|décha|entlad|放电")
_CHARGE = re.compile(r"^(c|ccc|lad)$|cha|chg|chrg|laden|regen|充电")


def step_rows(current: Floats) -> Rows:
    """The first row after each step in current. A ramp over several rows is one step."""
    change = np.diff(current)
    direction = np.sign(change) * (np.abs(change) > STEP_SHARE * np.abs(current).max())
    return np.flatnonzero((direction != 0) & (np.diff(direction, prepend=0) != 0)) + 1


def amperes(table: Table, name: str, values: Floats, rows: Rows) -> tuple[Floats, list[str]]:
    """The `values` of a column at the table's `rows`, and a note if their unit is assumed."""
    heading = table.heading(name)
    if table.unit(name) is not None:
        return values, []
    if plain(heading) in AMPS:  # Maccor's headings are units
        return values * AMPS[plain(heading)], []
    option = table.layout.option("units")
    if (peak := np.abs(values).max()) >= _MOST_UNLABELLED_A:
        raise table.error(
            rows[np.abs(values).argmax()],
            f'"{heading}" has no unit, and {peak:g} may be amperes or milliamperes. '
            f"Say which with {option} {name}=mA or {option} {name}=A.",
        )
    return values, [f'"{heading}" has no unit, and is read as amperes ({option}).']


def directions(modes: list[str]) -> Floats:
    """1 for each of a cycler's words for discharge, -1 for charge, and otherwise 0."""
    meanings = {
        mode: 1.0 if _DISCHARGE.search(plain(mode)) else -float(bool(_CHARGE.search(plain(mode))))
        for mode in set(modes)
    }
    return np.array([meanings[mode] for mode in modes])


def jumps_near(at: Rows, voltage: Floats) -> Floats:
    """For each step, the voltage's change at each row near it, the step's own in the middle.

    It is 0 at rows that lie nearer to another step.
    """
    near = at[:, None] + np.arange(-MOST_ROWS_APART, MOST_ROWS_APART + 1)
    borders = np.r_[0, (at[1:] + at[:-1]) // 2, len(voltage) - 1]
    own = (near > borders[:-1, None]) & (near <= borders[1:, None])
    return np.diff(voltage, prepend=voltage[0]).take(near, mode="clip") * own


def answers(at: Rows, voltage: Floats) -> Floats:
    """The voltage's jump at each step, or near it if a far larger one comes early or late."""
    if not len(at):
        return np.zeros(0)
    jumps = jumps_near(at, voltage)
    own, largest = jumps[:, MOST_ROWS_APART], jumps[range(len(at)), np.abs(jumps).argmax(axis=1)]
    return np.where(np.abs(largest) > 3 * np.abs(own), largest, own)


def discharge_sign(current: Floats, voltage: Floats) -> float | None:
    """The sign whose steps pull the voltage down, or None if they disagree.

    A load that grows is asked first: where one ends or tapers, the OCV's drift works against it.
    """
    at = step_rows(current)
    if len(at):
        votes = (current[at - 1] - current[at]) * answers(at, voltage)
        grows = np.abs(current[at]) > np.abs(current[at - 1])
        votes = votes[grows] if votes[grows].any() else votes
    else:  # logged too fast for any one row to make a step
        votes = -np.diff(current) * np.diff(voltage)
    sign = np.sign(votes.sum())
    dissent = -np.minimum(sign * votes, 0).sum()
    return float(sign) if sign and dissent <= _MOST_DISSENT * np.abs(votes).sum() else None


def may_be_unsigned(current: Floats, told: Floats) -> bool:
    """Whether nothing but a sensor's offset is negative, or the modes show both ways alike."""
    alike = current[told > 0].sum() * current[told < 0].sum() > 0
    return bool(alike or current.min() > -REST_SHARE * current.max())


def unsigned_directions(size: Floats, voltage: Floats, told: Floats) -> Floats:
    """1 where a current with no sign discharges and -1 where it charges; `told`, unless it is 0.

    Viterbi's algorithm finds the directions whose steps best explain each change in voltage.
    """
    at = step_rows(size)
    if not len(at) or told[size > REST_SHARE * size.max()].all():
        return np.where(told < 0, -1.0, 1.0)
    change, least = np.diff(voltage), np.minimum(size[1:], size[:-1])
    ohms = np.median(np.abs(answers(at, voltage) / (size[at] - size[at - 1])))
    noise = np.median(np.abs(np.diff(change)))
    reversal = 0.75 * ohms * least + 6 * noise * (least > REST_SHARE * size.max())

    def cost(old: int, new: int) -> list[float]:
        fall = -change - ohms * (new * size[1:] - old * size[:-1])
        # A load explains some drift its own way. Ties go to discharge.
        drift = np.clip(new * fall, 0, 2 * ohms * size[1:])
        barred = 1e3 * (told[1:] == -new) + 1e-12 * (new < 0)
        return (np.abs(fall) - drift / 2 + reversal * (old != new) + barred).tolist()

    discharging, charging, came_from = 1e3 * float(told[0] < 0), 1e3 * float(told[0] > 0), []
    for dd, cd, dc, cc in zip(cost(1, 1), cost(-1, 1), cost(1, -1), cost(-1, -1), strict=True):
        dd, cd, dc, cc = dd + discharging, cd + charging, dc + discharging, cc + charging
        came_from.append((cd < dd) + 2 * (cc < dc))
        discharging, charging = min(dd, cd), min(dc, cc)
    charges = [int(charging < discharging)]
    for choice in reversed(came_from):
        charges.append(choice >> charges[-1] & 1)
    return 1.0 - 2 * np.array(charges[::-1])
