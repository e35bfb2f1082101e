"""Maps of an invented motor, whose losses are known."""

import math

import openpyxl
import pytest
from scipy.io import savemat

from jaxrace.motors import load_motor
from tests.files.tables import fill

KNOWN = {"torque_sq": 0.05, "speed": 0.6, "speed_sq": 0.002, "torque_speed": 0.01, "power_sq": 2e-7}
RPMS = (0, 1000, 2000, 3000, 4500, 6000)
TORQUES = (0, 20, 50, 100, 150, 200)
BOTH_WAYS = (-200, -120, -50, 0, 50, 120, 200)


def omega(rpm):
    return rpm * 2 * math.pi / 60


def shaft(torque, rpm):
    return torque * omega(rpm)


def loss(torque, rpm):
    w, power = abs(omega(rpm)), abs(shaft(torque, rpm))
    return 0.05 * torque**2 + 0.6 * w + 0.002 * w**2 + 0.01 * power + 2e-7 * power**2


def loss_kw(torque, rpm):
    return loss(torque, rpm) / 1e3


def drawn(torque, rpm):
    return shaft(torque, rpm) + loss(torque, rpm)


def share(torque, rpm):
    power = shaft(torque, rpm)
    if power == 0:
        return None
    return power / drawn(torque, rpm) if power > 0 else drawn(torque, rpm) / power


def percent(torque, rpm):
    return share(torque, rpm) and 100 * share(torque, rpm)


def rpm_of(_torque, rpm):
    return rpm


def torque_of(torque, _rpm):
    return torque


def table(header, *columns, torques=TORQUES, rpms=RPMS):
    return [header.split(","), *([f(t, n) for f in columns] for n in rpms for t in torques)]


def matrix(value, torques=TORQUES, rpms=RPMS):
    return [[value(t, n) for n in rpms] for t in torques]


def grid(value, corner=None, title=None, torques=TORQUES, across=RPMS):
    rows = [[t, *row] for t, row in zip(torques, matrix(value, torques), strict=True)]
    return [*[[title]] * bool(title), [corner, *across], *rows]


def transposed(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def beside(*grids, gap=1):
    width = max(len(row) for rows in grids for row in rows) + gap
    return [
        [cell for row in rows for cell in row + [None] * (width - len(row))]
        for rows in zip(*grids, strict=True)
    ]


def text(rows, separator=","):
    return "".join(separator.join("" if c is None else str(c) for c in r) + "\n" for r in rows)


class Matlab(dict):
    """The variables of a MAT file."""


def write(folder, content):
    """Rows or text as a CSV file, a dict of sheets as a workbook, and `Matlab` as a MAT file.

    A cell of a workbook may be a pair of a value and its format.
    """
    if isinstance(content, Matlab):
        savemat(folder / "map.mat", content)
        return folder / "map.mat"
    if not isinstance(content, dict):
        path = folder / "map.csv"
        path.write_text(content if isinstance(content, str) else text(content), "utf-8")
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in content.items():
        sheet = book.create_sheet(name)
        fill(sheet, rows)
    book.save(folder / "map.xlsx")
    return folder / "map.xlsx"


def fitted(folder, content, **options):
    name = write(folder, content).name
    return load_motor({"gear_ratio": 4, "loss": {"map": name, **options}}, folder=folder)


def assert_known(motor):
    assert motor.loss.model_dump(include=set(KNOWN)) == pytest.approx(KNOWN, rel=1e-3)
    assert motor.loss.fit_error_percent < 0.01
