import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.motors import load_motor
from tests.motors.maps import (
    BOTH_WAYS,
    RPMS,
    TORQUES,
    assert_known,
    beside,
    drawn,
    fitted,
    grid,
    loss,
    loss_kw,
    matrix,
    omega,
    percent,
    rpm_of,
    shaft,
    share,
    table,
    text,
    torque_of,
    transposed,
)

AXES = "Torque (Nm) \\ Speed (rpm)"
HEAD = "Speed (rpm),Torque (Nm),"
RADS = [omega(rpm) for rpm in RPMS]
EFFICIENCY = grid(percent, AXES, "Efficiency (%)")
SHEETS = {"Speed_rpm": matrix(rpm_of), "Torque_Nm": matrix(torque_of)}


def long(headings, *columns, **points):
    return table(HEAD + headings, rpm_of, torque_of, *columns, **points)


def within(value, filler):
    return lambda t, n: value(t, n) if shaft(t, n) < 80e3 else filler


def changed(rows, row, column, cell):
    rows = [list(cells) for cells in rows]
    rows[row][column] = cell
    return rows


def numbered(rows):
    return [[None, *range(len(rows[0]))], *([at, *row] for at, row in enumerate(rows))]


def hotter(t, n):
    return 1.3 * loss(t, n)


PLAIN = {
    "table of percent": long("Efficiency (%)", percent),
    "table of shares": table("eta,RPM,Nm", share, rpm_of, torque_of),
    "table with percent signs": long("Efficiency", lambda t, n: t * n and f"{percent(t, n)}%"),
    "table in kW and rad/s": table(
        "omega_rad_s,torque_nm,loss_kw", lambda t, n: omega(n), torque_of, loss_kw
    ),
    "table with a row of units": [
        ["Dyno run 7"],
        ["n", "M", "Total Loss"],
        ["1/min", "Nm", "W"],
        *long("", loss)[1:],
    ],
    "table of parts and total": long("Copper loss (W),Total loss (W)", torque_of, loss),
    "table of powers": long("P_in (W),P_out (W)", drawn, shaft, torques=BOTH_WAYS),
    "table of powers, no torque": table("rpm,P_mech (W),P_elec (W)", rpm_of, shaft, drawn),
    "table of unsigned power": long("Pin (W)", lambda t, n: abs(drawn(t, n)), torques=BOTH_WAYS),
    "table whose power proves units": table(
        "speed,torque,eff,shaft power", lambda t, n: omega(n), torque_of, share, shaft
    ),
    "table of four quadrants": long("eff", share, torques=BOTH_WAYS, rpms=(-6000, -2500, *RPMS)),
    "table with a flag": long("eff,valid", within(percent, 50), within(lambda t, n: 1, 0)),
    "table with a limit": long(
        "eff,Max torque (Nm)", within(percent, 50), lambda t, n: 80e3 / max(omega(n), 1)
    ),
    "table on a sheet": {"Notes": [["by hand"]], "Data": long("Loss [W]", loss)},
    "grid": EFFICIENCY,
    "grid transposed": [["Loss (W)"], *transposed(grid(loss, "Speed (rpm) \\ Torque (Nm)"))],
    "grid downward": grid(loss_kw, AXES, "Losses [kW]", torques=TORQUES[::-1]),
    "grid of both ways": grid(share, AXES, "Efficiency", torques=BOTH_WAYS),
    "grid in rad/s": grid(percent, "Torque [Nm] / Speed [rad/s]", "Efficiency", across=RADS),
    "grid with units on its axes": [
        ["Efficiency", *(f"{n} rpm" for n in RPMS)],
        *([f"{t} Nm", *row] for t, *row in EFFICIENCY[2:]),
    ],
    "grid with labels beside": [
        ["Loss (W)", None, "Speed (rpm)"],
        *(["Torque (Nm)" if at == 1 else None, *row] for at, row in enumerate(grid(loss))),
    ],
    "grid from a pivot": {
        "efficiency": [["speed_rpm", *RPMS], ["torque_nm"], *EFFICIENCY[2:]],
    },
    "grid with a decimal comma": text(EFFICIENCY, ";").replace(".", ","),
    "grids side by side": beside(
        grid(shaft, AXES, "Power Output"), EFFICIENCY, grid(drawn, AXES, "Power Used")
    ),
    "grids touching": beside(grid(torque_of, AXES, "Current (A)"), EFFICIENCY, gap=0),
    "grids stacked": [*grid(hotter, AXES, "Iron loss (W)"), [], *grid(loss, AXES, "Loss (W)")],
    "grids of powers": grid(drawn, AXES, "Input power (W)") + grid(shaft, AXES, "Shaft power (W)"),
    "grids for each way": grid(percent, AXES, "Motoring efficiency")
    + grid(lambda t, n: percent(-t, n), AXES, "Regen efficiency"),
    "grids on sheets": {"Voltage": grid(rpm_of, AXES), "Efficiency": grid(share, AXES)},
    "sheets": SHEETS | {"Iron_Loss": matrix(hotter), "Total_Loss_W": matrix(loss)},
    "sheets with blank edges": SHEETS | {"Efficiency": matrix(percent)},
    "sheets with headings": {
        name: numbered(rows) for name, rows in (SHEETS | {"Loss (kW)": matrix(loss_kw)}).items()
    },
    "sheets with lists": {
        "Speed (rpm)": [RPMS],
        "Torque (Nm)": [[t] for t in TORQUES],
        "Loss (W)": matrix(loss),
    },
}


@pytest.mark.parametrize("kind", PLAIN)
def test_each_kind_of_map_gives_back_the_motor_that_made_it(tmp_path, kind):
    motor = fitted(tmp_path, PLAIN[kind])
    assert_known(motor)
    assert motor.warnings == ()
    assert motor.loss.source.startswith("map.")


@pytest.mark.parametrize("filler", [None, 0, "NaN", "-", "x", "#N/A", "#DIV/0!", -1, 100])
def test_points_outside_the_envelope_are_left_out(tmp_path, filler):
    assert_known(fitted(tmp_path, grid(within(percent, filler), AXES, "Efficiency")))
    assert_known(fitted(tmp_path, long("Efficiency", within(percent, filler))))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_grid_is_read_in_any_encoding(tmp_path, encoding):
    rows = grid(percent, AXES, "Efficiency at 80 °C")
    (tmp_path / "m.txt").write_text(text(rows, "\t"), encoding)
    assert_known(load_motor({"gear_ratio": 4, "loss": {"map": "m.txt"}}, folder=tmp_path))


GUESSED = {
    "speed in rpm, loss in kW": table("speed,torque,loss", rpm_of, torque_of, loss_kw),
    "torque was taken to run down": grid(percent, title="Efficiency"),
    "speed was taken to run down": [["Efficiency"], *transposed(grid(share, 0))],
    "taken as efficiency": grid(percent, AXES),
    "from their sizes": [list(RPMS), *grid(percent)[1:]],
    "include the inverter": long(
        "DC voltage (V),DC current (A)", lambda t, n: 400, lambda t, n: drawn(t, n) / 400
    ),
    'not from "System efficiency"': long("System efficiency,Motor efficiency", rpm_of, percent),
    "taken to end at row 8": [*EFFICIENCY, ["Best", *[96] * 6]],
    "light load": changed(long("Loss (W)", loss), 8, 2, -5),
}


@pytest.mark.parametrize("guess", GUESSED)
def test_a_guess_is_right_and_is_told(tmp_path, guess):
    motor = fitted(tmp_path, GUESSED[guess])
    assert_known(motor)
    assert guess in " ".join(motor.warnings)


TWO = {"80 C": grid(loss, AXES, "Loss (W)"), "120 C": grid(hotter, AXES, "Loss (W)")}
AMBIGUOUS = [
    (
        table("speed,Nm,eff", lambda t, n: omega(n), torque_of, share),
        "may be in rpm or rad/s. Say which with loss.units",
        {"units": {"speed": "rad/s"}},
    ),
    (
        grid(share, title="Efficiency", across=RADS),
        "nothing tells which axis is speed",
        {"down": "torque", "units": {"speed": "rad/s"}},
    ),
    (TWO, "several grids of loss", {"sheet": "80 C"}),
    (
        grid(hotter, AXES, "Loss (W), hot") + grid(loss, AXES, "Loss (W), cold"),
        r'1 "Loss \(W\)", 2 "Loss \(W\)"',
        {"columns": {"loss": "cold"}},
    ),
    (grid(loss, AXES), "no grid's title names", {"columns": {"loss": 1}}),
    (grid(loss, AXES, "Copper loss (W)"), "whole motor's", {"columns": {"loss": "copper loss"}}),
    (
        long("", percent)[1:],
        "no header above it",
        {"columns": {"speed": 1, "torque": 2, "efficiency": 3}},
    ),
    (long("Result", percent), 'has .*"Result"', {"columns": {"efficiency": "Result"}}),
    (
        SHEETS | {"Loss hot": matrix(hotter), "Loss cold": matrix(loss)},
        "needs one sheet of loss",
        {"sheet": "Loss cold"},
    ),
    (SHEETS | {"Pd": matrix(loss)}, "none of the whole motor's", {"columns": {"loss": "Pd"}}),
]


@pytest.mark.parametrize(("content", "cause", "options"), AMBIGUOUS)
def test_an_ambiguous_map_is_refused_until_an_option_settles_it(tmp_path, content, cause, options):
    with pytest.raises(InputError, match=cause):
        fitted(tmp_path, content)
    assert_known(fitted(tmp_path, content, **options))


IMPOSSIBLE = {
    "row 5, column 5: .* more power than it takes": changed(EFFICIENCY, 4, 4, 104),
    "row 5, column 5: .* loses nearly all": changed(EFFICIENCY, 4, 4, 0.95),
    'row 5, column 5: "9o" is not a number': changed(EFFICIENCY, 4, 4, "9o"),
    'row 6, column 1: "1OO" is not a number': changed(EFFICIENCY, 5, 0, "1OO"),
    'row 2, column 5: "3ooo" is not a number': changed(EFFICIENCY, 1, 4, "3ooo"),
    "too large": changed(EFFICIENCY, 4, 4, 1e300),
    "separate cells by semicolons": text(EFFICIENCY).replace(".", ","),
    "which is no motor's": long("Loss (kW)", loss),
    "is not torque times speed": long("eff,Shaft power (kW)", share, shaft),
    "hardly varies the speed": long("eff", share, rpms=[3000], torques=range(10, 200, 10)),
    "has 4 usable points": long("eff", share, rpms=[1000, 3000], torques=[50, 100]),
    "every efficiency is blank": long("eff", lambda t, n: None),
    "seems to be .Current": grid(percent, "Current (A) \\ Speed (rpm)", "Efficiency"),
    'torque is in "%"': grid(percent, "Torque (%) \\ Speed (rpm)", "Efficiency"),
    'speed is in "km/h"': grid(percent, "Torque (Nm) \\ Speed (km/h)", "Efficiency"),
    "do not match cell for cell": SHEETS | {"Loss": matrix(loss, rpms=range(0, 9000, 1000))},
    "holds no table": "",
}


@pytest.mark.parametrize("cause", IMPOSSIBLE)
def test_an_impossible_map_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        fitted(tmp_path, IMPOSSIBLE[cause])


@pytest.mark.parametrize("content", [PLAIN["table of percent"], PLAIN["sheets"]])
def test_down_is_said_to_be_of_no_use_where_there_are_no_axes(tmp_path, content):
    motor = fitted(tmp_path, content, down="speed")
    assert_known(motor)
    assert "loss.down is" in motor.warnings[0]


def test_two_temperatures_in_one_table_are_averaged_with_a_warning(tmp_path):
    motor = fitted(tmp_path, long("Loss (W)", loss) + long("", hotter)[1:])
    assert motor.loss.torque_sq == pytest.approx(0.05 * 1.15, rel=1e-3)
    assert "averaged" in motor.warnings[-1]


@pytest.mark.parametrize(("scatter", "warned"), [(0.01, False), (0.04, True)])
def test_the_error_is_the_scatter_as_a_share_of_power(tmp_path, scatter, warned):
    signs = np.random.default_rng(0)

    def noisy(t, n):
        return loss(t, n) + (0.05 + scatter * signs.choice([-1, 1])) * shaft(t, n)

    rows = long("Loss (W)", noisy, torques=range(10, 200, 10), rpms=range(250, 6000, 250))
    motor = fitted(tmp_path, rows)
    assert motor.loss.fit_error_percent == pytest.approx(100 * scatter, rel=0.03)
    assert any("fit its map only within" in warning for warning in motor.warnings) == warned
