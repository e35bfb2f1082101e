"""Air that is blown through rows of cells, warms at each, and so leaves the last row the hottest.

The rows' temperatures are carried as two: their mean, and that of the last row.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxrace.model.integrate import Array, Matrix, linear_step
from jaxrace.model.thermal import Cooling

_SPECIFIC_HEAT, _PRANDTL = 1007.0, 0.71
# Žukauskas's C and m for banks of tubes, each up to a Reynolds number; and his factor for few rows.
_IN_LINE = ((100, 0.9, 0.4), (1000, 0.52, 0.5), (math.inf, 0.27, 0.63))
_STAGGERED = ((500, 1.04, 0.4), (1000, 0.71, 0.5), (math.inf, 0.35, 0.6))
_ROWS = (1, 2, 3, 4, 5, 7, 20)
_FEW_IN_LINE = (0.68, 0.81, 0.87, 0.91, 0.93, 0.95, 1.0)
_FEW_STAGGERED = (0.63, 0.77, 0.85, 0.89, 0.93, 0.95, 1.0)
_LAMINAR_UP_TO = 2800


class Gas(NamedTuple):
    """Dry air at sea level: kg/m³, kinematic viscosity in m²/s, and W/(m K)."""

    density: float
    viscosity: float
    conductivity: float

    @classmethod
    def at(cls, celsius: float) -> "Gas":
        ratio = (celsius + 273.15) / 300
        return cls(1.177 / ratio, 15.7e-6 * ratio**1.78, 0.0263 * ratio**0.87)


class Cylinders(NamedTuple):
    """A bank of cylinders, in metres. Their pitch is `across` the stream and `along` it."""

    diameter: float
    height: float
    across: float
    along: float
    staggered: bool

    @property
    def front(self) -> float:
        """The area that each lane of cells turns to the stream."""
        return self.across * self.height

    @property
    def side(self) -> float:
        return math.pi * self.diameter * self.height

    def h(self, gas: Gas, speed: float, rows: int) -> float:
        """W/(m² K), for this speed before the bank."""
        gap = self.across - self.diameter
        if self.staggered:
            gap = min(gap, 2 * (math.hypot(self.along, self.across / 2) - self.diameter))
        reynolds = speed * self.across / gap * self.diameter / gas.viscosity
        table = _STAGGERED if self.staggered else _IN_LINE
        most, factor, power = next(row for row in table if reynolds <= row[0])
        if self.staggered and most == math.inf:
            factor *= (self.across / self.along) ** 0.2
        factor *= float(np.interp(rows, _ROWS, _FEW_STAGGERED if self.staggered else _FEW_IN_LINE))
        return float(factor * reynolds**power * _PRANDTL**0.36 * gas.conductivity / self.diameter)


class Plates(NamedTuple):
    """Pouches with a `gap` between their faces, in metres. The air runs along their `length`."""

    thickness: float
    width: float
    length: float
    gap: float

    @property
    def front(self) -> float:
        """The area that each lane of cells turns to the stream."""
        return (self.thickness + self.gap) * self.width

    @property
    def side(self) -> float:
        return 2 * self.width * self.length

    def h(self, gas: Gas, speed: float, rows: int) -> float:
        """W/(m² K), for this speed before the stack: laminar, or else by Gnielinski."""
        hydraulic = 2 * self.gap
        reynolds = speed * (self.thickness + self.gap) / self.gap * hydraulic / gas.viscosity
        if reynolds <= _LAMINAR_UP_TO:
            graetz = reynolds * _PRANDTL * hydraulic / (rows * self.length)
            nusselt = 7.54 + 0.03 * graetz / (1 + 0.016 * graetz ** (2 / 3))
        else:
            eighth = (0.79 * math.log(reynolds) - 1.64) ** -2 / 8
            nusselt = eighth * (reynolds - 1000) * _PRANDTL
            nusselt /= 1 + 12.7 * eighth**0.5 * (_PRANDTL ** (2 / 3) - 1)
        return float(nusselt * gas.conductivity / hydraulic)


Bank = Cylinders | Plates


class Stream(NamedTuple):
    """The air through the whole pack: `speed` before it, `flow` in m³/s, and `h` in W/(m² K).

    `capacity_rate` is the watts that warm it by 1 K. `losses` gives the watts that the mean and the
    last row lose, as if each were the whole pack, from the rises of both above the inlet.
    `saturation` adds up the shares by which the rows bring the air to their own temperature.
    """

    speed: Array
    flow: Array
    h: Array
    capacity_rate: Array
    losses: Matrix
    saturation: Array

    @property
    def conductance(self) -> Array:
        """The W/K from the cells' mean to the inlet, once they have settled."""
        (a, b), (c, d) = self.losses
        return (a * d - b * c) / (d - b)


def stream_through(
    bank: Bank, cells: float, rows: int, speed: float, exposed: float, inlet_c: float
) -> Stream:
    """The stream through `cells` that stand `rows` deep, each with this share of its side in it."""
    gas, flow = Gas.at(inlet_c), speed * bank.front * cells / rows
    h, rate = bank.h(gas, speed, rows), flow * gas.density * _SPECIFIC_HEAT
    share = -math.expm1(-h * exposed * bank.side * cells / rows / rate)
    losses = rows * rate * _two_temperatures(rows, share)
    return Stream(speed, flow, h, rate, (tuple(losses[0]), tuple(losses[1])), rows * share)


def _two_temperatures(rows: int, share: float) -> Array:
    """The matrix with which the mean and the last row settle where, and as late as, all rows would.

    It is in units of the air's capacity rate. Each row gives the air this `share` of its excess.
    """
    if rows == 1:
        return share * np.eye(2)

    def settled(heats: Array) -> Array:
        return heats / share + np.cumsum(heats) - heats

    rises = settled(np.ones(rows))
    delays = settled(rises)
    first, second = ([each.mean(), each[-1]] for each in (rises, delays))
    return np.transpose(np.linalg.solve([first, second], [[1.0, 1.0], first]))


def temperatures_after(
    cells: Cooling, stream: Stream, before: tuple[Array, Array], heat: Array, duration: Array
) -> tuple[Array, Array]:
    """The mean's and the last row's temperature after `duration` under `heat` watts."""
    mean, last = (each - cells.coolant for each in before)
    rates = [(heat - a * mean - b * last) / cells.heat_capacity for a, b in stream.losses]
    changes = linear_step(stream.losses, rates, -duration / cells.heat_capacity)
    return before[0] + duration * changes[0], before[1] + duration * changes[1]


def outlet_temperature(cells: Cooling, stream: Stream, mean: Array, last: Array) -> Array:
    """The air leaves with all the heat that the cells lose."""
    of_mean, of_last = stream.losses[0]
    watts = of_mean * (mean - cells.coolant) + of_last * (last - cells.coolant)
    return cells.coolant + watts / stream.capacity_rate
