"""Maps in MATLAB files, and in workbooks with formats and formulas."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.motors.maps import (
    RPMS,
    TORQUES,
    Matlab,
    assert_known,
    fitted,
    grid,
    loss,
    matrix,
    percent,
    rpm_of,
    share,
    table,
    text,
    torque_of,
)

AXES = "Torque (Nm) \\ Speed (rpm)"
FEWER = TORQUES[1:]
LOSS = np.array(matrix(loss, FEWER))
SPEED, TORQUE = np.meshgrid(RPMS, FEWER)


def as_table(value):
    return {"Map": table("Speed (rpm),Torque (Nm),Efficiency", rpm_of, torque_of, value)}


def as_grid(value):
    return {"Efficiency": grid(value, AXES)}


def as_sheets(value):
    axes = {"Speed_rpm": matrix(rpm_of), "Torque_Nm": matrix(torque_of)}
    return axes | {"Efficiency": matrix(value)}


def shown_in_percent(t, n):
    return share(t, n) and (share(t, n), "0.0%")


def but_at_the_corner(cell, value=share):
    return lambda t, n: cell if (t, n) == (200, 6000) else value(t, n)


CORNERS = [(as_table, "C37"), (as_grid, "G7"), (as_sheets, "F6")]


@pytest.mark.parametrize("shape", [as_table, as_grid, as_sheets])
@pytest.mark.parametrize("value", [shown_in_percent, lambda t, n: share(t, n) or "#DIV/0!"])
def test_percentages_are_read_and_no_power_may_give_an_error_value(tmp_path, shape, value):
    assert_known(fitted(tmp_path, shape(value)))


@pytest.mark.parametrize(("shape", "corner"), CORNERS)
@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (but_at_the_corner("=A1"), "formula with no saved value"),
        (but_at_the_corner("#DIV/0!"), "error value"),
        (but_at_the_corner("#N/A"), "error value"),
        (but_at_the_corner(0.9, shown_in_percent), "no % sign"),
    ],
)
def test_a_cell_that_is_used_and_in_doubt_is_named(tmp_path, shape, corner, value, cause):
    with pytest.raises(InputError, match=f"cell {corner}: .*{cause}"):
        fitted(tmp_path, shape(value))


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        ({"Efficiency": grid(share, AXES, across=[*RPMS[:-1], "=F1+1500"])}, "G1"),
        ({"Efficiency": grid(share, AXES, across=[0, *["=B1+1000"] * 5])}, "C1"),
        (as_sheets(lambda t, n: "=A1" if t == 200 else share(t, n)), "A6"),
        (as_sheets(lambda t, n: "=A1"), "A1"),
    ],
)
def test_formulas_along_an_edge_do_not_cut_the_map_short(tmp_path, content, cell):
    with pytest.raises(InputError, match=f"cell {cell}: .*no saved value"):
        fitted(tmp_path, content)


def test_an_axis_in_percent_is_no_torque(tmp_path):
    rows = [[f"{row[0]}%", *row[1:]] for row in grid(percent)[1:]]
    with pytest.raises(InputError, match="is a percentage"):
        fitted(tmp_path, [["Efficiency"], [None, *RPMS], *rows])


def test_an_empty_column_of_loss_gives_way_to_the_efficiency(tmp_path):
    rows = table("rpm,Nm,Loss (W),Efficiency", rpm_of, torque_of, lambda t, n: None, share)
    assert_known(fitted(tmp_path, rows))


@pytest.mark.parametrize("separator", ["\t", ", ", ";"])
def test_a_corner_that_names_all_three_is_no_header_of_a_table(tmp_path, separator):
    assert_known(fitted(tmp_path, text(grid(loss, f"Loss (W): {AXES}"), separator)))


def test_units_typed_beside_the_numbers_must_be_those_of_the_heading(tmp_path):
    typed = [lambda t, n: f"{n} rpm", lambda t, n: f"{t} Nm", lambda t, n: f"{loss(t, n)} W"]
    assert_known(fitted(tmp_path, table("speed (rpm),torque (N m),loss_w", *typed)))
    with pytest.raises(InputError, match=r'"0\.0 W" under "loss_kw"'):
        fitted(tmp_path, table("speed (rpm),torque (N m),loss_kw", *typed))


@pytest.mark.parametrize("hole", [0, 1, 3, 4])
def test_a_hole_in_the_upper_axis_is_named(tmp_path, hole):
    rows = grid(loss, AXES, "Loss (W)")
    rows[1][1 + hole] = None
    with pytest.raises(InputError, match=f"row 2, column {2 + hole}: .* no speed or torque"):
        fitted(tmp_path, rows)


def test_a_hole_in_a_grid_that_is_not_read_does_no_harm(tmp_path):
    unused = grid(torque_of, AXES, "Current (A)", across=[0, 1000, 2000, None, 4500, 6000])
    assert_known(fitted(tmp_path, unused + grid(loss, AXES, "Loss (W)")))


@pytest.mark.parametrize("name", ["Speed_rpm", "Loss_W"])
def test_an_empty_row_on_one_sheet_moves_no_point(tmp_path, name):
    sheets = {"Speed_rpm": SPEED.tolist(), "Torque_Nm": TORQUE.tolist(), "Loss_W": LOSS.tolist()}
    sheets[name].insert(2, [])
    assert_known(fitted(tmp_path, sheets))


@pytest.mark.parametrize(("group", "decimal"), [",.", ".,"])
def test_thousands_marks_on_a_sheet_ask_for_the_decimal_mark(tmp_path, group, decimal):
    speeds = matrix(lambda t, n: f"{n:,}".replace(",", group))
    sheets = as_sheets(share) | {"Speed_rpm": speeds}
    with pytest.raises(InputError, match=r"cell B1.*loss\.decimal"):
        fitted(tmp_path, sheets)
    assert_known(fitted(tmp_path, sheets, decimal=decimal))


IN_MATLAB = {
    "vectors": {"rpm": SPEED.ravel(), "torque_Nm": TORQUE.ravel(), "loss_W": LOSS.ravel()},
    "matrices": {"Speed_rpm": SPEED, "Shaft_Torque_Nm": TORQUE, "Total_Loss_W": LOSS},
    "breakpoints": {"motor": {"rpm_vec": RPMS, "torque_bp_Nm": FEWER, "loss_map_W": LOSS}},
    "transposed": {"speed_rpm": RPMS, "torque_Nm": FEWER, "loss_W": LOSS.T},
    "a bordered matrix": {"loss_W": np.array(grid(loss, 0, torques=FEWER))},
}


@pytest.mark.parametrize("way", IN_MATLAB)
def test_each_way_of_keeping_a_map_in_matlab_gives_back_the_motor(tmp_path, way):
    assert_known(fitted(tmp_path, Matlab(IN_MATLAB[way])))


@pytest.mark.parametrize(
    ("variables", "cause", "options"),
    [
        (
            {"rpm": RPMS, "torque": np.array([TORQUES]).T, "loss": np.array(matrix(loss)).T},
            "whether speed runs down or across.*loss.down",
            {"down": "speed"},
        ),
        (
            {"w_row": RPMS, "t_col": FEWER, "loss": LOSS},
            'has "w_row", "t_col", "loss"',
            {"columns": {"speed": "w_row", "torque": "t_col"}},
        ),
        (
            {"dyno": np.array([SPEED.ravel(), TORQUE.ravel(), LOSS.ravel()]).T},
            "no header above it",
            {"columns": {"speed": 1, "torque": 2, "loss": 3}},
        ),
    ],
)
def test_an_option_settles_what_matlab_leaves_open(tmp_path, variables, cause, options):
    with pytest.raises(InputError, match=cause):
        fitted(tmp_path, Matlab(variables))
    assert_known(fitted(tmp_path, Matlab(variables), **options))
