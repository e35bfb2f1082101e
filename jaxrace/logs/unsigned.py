"""The direction of a current that is logged with no sign: by a cycler's modes, or the voltage."""

import re

import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.files.vocabulary import plain
from jaxrace.logs.current import REST_SHARE, step_rows, voltage_responses
from jaxrace.logs.lag import stray_lags

_DISCHARGE = re.compile(r"^(d|dc|ccd|ela)$|dch|dis|dsch|dsg|decha|décha|entlad|放电")
_CHARGE = re.compile(r"^(c|ccc|lad)$|cha|chg|chrg|laden|regen|充电")


def directions(modes: list[str]) -> Floats:
    """1 for each of a cycler's words for discharge, -1 for charge, and otherwise 0."""
    meanings = {
        mode: 1.0 if _DISCHARGE.search(plain(mode)) else -float(bool(_CHARGE.search(plain(mode))))
        for mode in set(modes)
    }
    return np.array([meanings[mode] for mode in modes])


def may_be_unsigned(current: Floats, stated: Floats) -> bool:
    """Whether nothing but a sensor's offset is negative, or the modes show both ways alike."""
    alike = current[stated > 0].sum() * current[stated < 0].sum() > 0
    return bool(alike or current.min() > -REST_SHARE * current.max())


def with_directions(current: Floats, voltage: Floats, stated: Floats) -> tuple[Floats, int]:
    """The current with a sign for each direction, and how many rows are guessed to be charging."""
    size = np.abs(current) if current.sum() < 0 else current
    peak = size.max()
    offset = max(-size.min(), min(np.percentile(size, 5), REST_SHARE * peak / 3), peak / 1000)
    loads = np.where(size > 3 * offset, size, 0.0)
    in_step = stray_lags(loads, voltage, signed=False)[0]
    # A reading that is late has the direction of the last one that was not.
    on_time = np.maximum.accumulate(np.where(in_step == loads, np.arange(len(size)), 0))
    charging = (_likeliest_directions(in_step, voltage, stated)[on_time] < 0) & (loads > 0)
    if np.count_nonzero(charging) in (0, np.count_nonzero(loads)):
        return current, 0
    charging |= stated < 0
    return np.where(charging, -size, size), int(np.count_nonzero(charging & (stated == 0)))


def _likeliest_directions(size: Floats, voltage: Floats, stated: Floats) -> Floats:
    """The direction of each row, 1 for discharge and -1 for charge. `stated` holds unless 0.

    `size` is the unsigned current, and 0 at rest. Viterbi's algorithm finds the directions whose
    steps best explain each change in voltage.
    """
    at = step_rows(size)
    if not len(at) or stated[size > 0].all():
        return np.where(stated < 0, -1.0, 1.0)
    change, least = np.diff(voltage), np.minimum(size[1:], size[:-1])
    ohms = np.median(np.abs(voltage_responses(at, voltage) / (size[at] - size[at - 1])))
    noise = np.median(np.abs(np.diff(change)))
    reversal = 0.75 * ohms * least + 6 * noise * (least > 0)

    def cost(old: int, new: int) -> list[float]:
        fall = -change - ohms * (new * size[1:] - old * size[:-1])
        # A load explains some drift its own way. Ties go to discharge.
        drift = np.clip(new * fall, 0, 2 * ohms * size[1:])
        barred = 1e3 * (stated[1:] == -new) + 1e-12 * (new < 0)
        return (np.abs(fall) - drift / 2 + reversal * (old != new) + barred).tolist()

    discharging, charging, came_from = 1e3 * float(stated[0] < 0), 1e3 * float(stated[0] > 0), []
    for dd, cd, dc, cc in zip(cost(1, 1), cost(-1, 1), cost(1, -1), cost(-1, -1), strict=True):
        dd, cd, dc, cc = dd + discharging, cd + charging, dc + discharging, cc + charging
        came_from.append((cd < dd) + 2 * (cc < dc))
        discharging, charging = min(dd, cd), min(dc, cc)
    charges = [int(charging < discharging)]
    for choice in reversed(came_from):
        charges.append(choice >> charges[-1] & 1)
    return 1.0 - 2 * np.array(charges[::-1])
