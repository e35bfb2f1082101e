"""`fit_cell` on a datasheet's curves, and on logs whose load ramps or whose clock falls back."""

import numpy as np
import pytest
from openpyxl import Workbook

from jaxrace import InputError, load_cell
from jaxrace.cells import fit_cell, read_pulse_test, write_cell, write_picture
from tests.cells.bench import FAULTS, Truth, hppc, layered_oxide, run

AMPS = (0.6, 6, 15)


def curve(amps, points=40):
    """A cell of 3 Ah and 20 mOhm, traced with a few millivolts of error."""
    ah = np.linspace(0, 3, points)
    noise = np.random.default_rng(int(amps)).normal(0, 0.002, points)
    return ah, layered_oxide(1 - ah / 3) - 0.02 * amps + noise


def written(path, header, rows):
    lines = [header, *(",".join(f"{x:.4f}" if x != "" else x for x in row) for row in rows)]
    path.write_text("\n".join(lines))
    return path


def long_table(folder, header="Current (A),Capacity (Ah),Voltage (V)", of=lambda i, q: (i, q)):
    rows = [(*of(i, q), v) for i in AMPS for q, v in zip(*curve(i), strict=True)]
    return written(folder / "curves.csv", header, rows)


def in_pairs(folder, header):
    columns = [column for i in AMPS for column in (1000 * curve(i)[0], curve(i)[1])]
    return written(folder / "pairs.csv", header, np.transpose(columns))


def a_sheet_each(folder):
    book = Workbook()
    book.active.append(["Traced from the datasheet"])
    for amps in AMPS:
        sheet = book.create_sheet(f"{amps:g}A")
        for row in [
            ("Discharge capacity (mAh)", "Voltage (V)"),
            *np.transpose(curve(amps)) * [1000, 1],
        ]:
            sheet.append(list(row))
    book.save(folder / "curves.xlsx")
    return folder / "curves.xlsx"


FORMS = {
    "a long table": long_table,
    "signed": lambda f: long_table(f, "I/mA,Q/mAh,U/V", lambda i, q: (-1000 * i, -1000 * q)),
    "C-rates": lambda f: long_table(f, "C-rate,Capacity (Ah),Voltage (V)", lambda i, q: (i / 3, q)),
    "charge left": lambda f: long_table(f, of=lambda i, q: (i, 3 - q)),
    "a sheet each": a_sheet_each,
    "a file each": lambda f: [
        written(f / f"25C_{i:g}A.csv", "Ah,V", np.transpose(curve(i))) for i in AMPS
    ],
    "logs over time": lambda f: [
        written(
            f / f"{k}.csv",
            "Time (s),Current (A),Voltage (V)",
            [(3600 * q / i, i, v) for q, v in zip(*curve(i), strict=True)],
        )
        for k, i in enumerate(AMPS)
    ],
    "a digitiser's": lambda f: in_pairs(f, "0.2C,,2C,,5C,\nX,Y,X,Y,X,Y"),
    "named pairs": lambda f: in_pairs(f, "mAh,V at 0.6 A,mAh,V at 6 A,mAh,V at 15 A"),
    "a column each": lambda f: written(
        f / "wide.csv",
        "Capacity (Ah),0.6A,6A,15A",
        np.transpose([curve(1)[0], *(curve(i)[1] for i in AMPS)]),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_curves_in_any_form_give_the_capacity_the_ocv_and_the_resistance(tmp_path, form):
    fit = fit_cell(FORMS[form](tmp_path))
    assert (fit.capacity_ah, fit.resistance_mohm) == pytest.approx((3, 20), rel=0.015)
    assert fit.rc == ()
    soc = np.linspace(0.1, 1, 10)
    assert np.interp(soc, fit.ocv.soc, fit.ocv.voltage_v) == pytest.approx(
        layered_oxide(soc), abs=0.01
    )


def test_curves_by_state_of_charge_need_the_capacity(tmp_path):
    path = long_table(tmp_path, "Current (A),SOC (%),Voltage (V)", lambda i, q: (i, 100 - q / 0.03))
    with pytest.raises(InputError, match="--capacity-ah"):
        fit_cell(path)
    assert fit_cell(path, capacity_ah=3).resistance_mohm == pytest.approx(20, rel=0.015)


def test_a_datasheets_curves_become_a_cell_file_and_a_picture(tmp_path):
    fit = fit_cell(FAULTS / "discharge_curves.csv", like="p42a")
    write_cell(fit, tmp_path / "cell.toml")
    write_picture(fit, tmp_path / "fit.png")
    cell = load_cell(tmp_path / "cell.toml")
    assert (cell.capacity_ah, cell.resistance_mohm) == pytest.approx((4, 21), rel=0.015)
    assert (cell.rc, fit.origins["ocv"], fit.rmse_mv < 5) == ((), "fitted", True)
    assert any("no RC pair" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("make", "options", "said"),
    [
        (lambda f: written(f / "6A.csv", "Ah,V", np.transpose(curve(6))), {}, "only at about 6 A"),
        (lambda f: written(f / "one.csv", "Ah,V", np.transpose(curve(6))), {}, "no current"),
        (lambda f: long_table(f, of=lambda i, q: (20 - i, q)), {}, "do not lie lower"),
        (long_table, {"rc_pairs": 1}, "--rc-pairs is for a pulse test"),
    ],
)
def test_curves_that_cannot_tell_a_cell_are_refused(tmp_path, make, options, said):
    with pytest.raises(InputError, match=said):
        fit_cell(make(tmp_path), **options)


def test_a_load_that_ramps_gives_its_resistance_and_no_pair():
    fit = fit_cell(FAULTS / "ramped_pulse.csv", like="p42a")
    assert 50 < fit.resistance_mohm < 55
    assert fit.rc == ()


def test_a_cell_with_no_pair_is_given_none(tmp_path):
    log = run(hppc(levels=4), Truth(pairs=()))
    fit = fit_cell(
        written(tmp_path / "r.csv", "Time (s),Current (A),Voltage (V)", np.transpose(log))
    )
    assert (fit.resistance_mohm, fit.rc) == (pytest.approx(14, rel=0.01), ())


def test_a_clock_that_falls_back_and_catches_up_gives_the_cell():
    fit = fit_cell(FAULTS / "clock_falls_back.csv", capacity_ah=4, current_holds="before")
    assert set(np.diff(fit.test.time_s)) == {2}
    ((ohms, farads),) = ((pair.resistance_mohm, pair.capacitance_f) for pair in fit.rc)
    assert (fit.resistance_mohm, ohms, farads) == pytest.approx((15, 6, 2500), rel=0.05)


def test_a_clock_that_is_set_back_is_joined_but_rows_out_of_order_or_repeated_are_not(tmp_path):
    rows, header = np.transpose(run(hppc(levels=2, every=5))), "Time (s),Current (A),Voltage (V)"
    set_back = rows - np.outer(np.arange(len(rows)) >= 500, [1000, 0, 0])
    test = read_pulse_test(written(tmp_path / "a.csv", header, set_back))
    assert test.time_s == pytest.approx(rows[:, 0])
    swapped = [*rows[:300], *rows[400:500], *rows[300:400], *rows[500:]]
    for damaged in (swapped, [*rows[:500], *rows[400:]]):
        with pytest.raises(InputError, match="runs backward"):
            read_pulse_test(written(tmp_path / "b.csv", header, damaged))


def test_a_rate_test_is_read_as_curves_and_given_no_pair(tmp_path):
    cycles = [
        [(0, 600, 30), (amps, 3 * 3600 / amps, 60 / amps), (0, 600, 30), (-1.5, 7200, 30)]
        for amps in AMPS
    ]
    log = run([step for cycle in cycles for step in cycle])
    fit = fit_cell(
        written(tmp_path / "r.csv", "Time (s),Current (A),Voltage (V)", np.transpose(log))
    )
    assert (fit.capacity_ah, fit.resistance_mohm) == pytest.approx((3, 14 + 8 + 12), rel=0.02)
    assert (fit.rc, len(fit.discharges)) == ((), 3)
