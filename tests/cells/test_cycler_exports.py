import numpy as np
import openpyxl
import pytest

from jaxrace.cells import read_pulse_test
from jaxrace.errors import InputError
from tests.cells.bench import run, write

STEPS = [(0, 20, 2), (9, 10, 0.5), (0, 40, 2), (-6, 10, 0.5), (0, 40, 4)]
T, A, V = LOG = run(STEPS)
AH = np.cumsum(A * np.diff(T, prepend=0)) / 3600
ROW = np.arange(1, len(T) + 1)
STARTS = np.array([0, 20, 30, 70, 80])
STEP_T = T - STARTS[np.maximum(np.searchsorted(STARTS, T) - 1, 0)]


def modes(discharge, charge, rest):
    return np.select([A > 0, A < 0], [discharge, charge], rest)


def clock(seconds, day=""):
    return [f"{day}00:{int(s // 60):02}:{s % 60:06.3f}" for s in seconds]


EXPORTS = {
    "plain": ("time_s,current_a,voltage_v", (T, A, V)),
    "milli-units": ("t [ms];I [mA];U [mV]", (1e3 * T, -1e3 * A, 1e3 * V)),
    "units row": ("Time,Current,Voltage\nh,A,V", (T / 3600, A, V)),
    "newest first": ("time_s,current_a,voltage_v", (T[::-1], A[::-1], V[::-1])),
    "current a row early": ("time_s,current_a,voltage_v", (T, np.roll(A, -1), V)),
    "current a row late": ("time_s,current_a,voltage_v", (T, np.roll(A, 1), V)),
    "no sign": ("time_s,current_a,voltage_v", (T, abs(A), V)),
    "BaSyTec": (
        "~Resultfile\n~Time[h]\tCommand\tU[V]\tI[A]\tAh[Ah]\tAh-Step\tState",
        (T / 3600, modes("Discharge", "Charge", "Pause"), V, -A, -AH, 0 * T, ROW % 3),
    ),
    "repeated rows": ("time_s,current_a,voltage_v", np.repeat(LOG, 2, axis=1)),
    "Arbin": (
        "Data_Point,Date_Time,Step_Time(s),Test_Time(s),Current(A),Voltage(V),dV/dt(V/s)",
        (ROW, clock(T.round(), "03/04/2025 "), STEP_T, T, -A, V, 0 * T),
    ),
    "Maccor": (
        "Date of Test:\t03/04/2025\nRec#\tStep (Min)\tTest (Min)\tAmp-hr\tAmps\tVolts\tState",
        (ROW, STEP_T / 60, T / 60, 0 * T, abs(A), V, modes("D", "C", "R")),
    ),
    "Maccor in milliamperes": (
        "Rec#\tTestTime\tStepTime\tmAmps\tVolts\tMD",
        (ROW, clock(T, "  0d "), clock(STEP_T, "  0d "), 1e3 * abs(A), V, modes("D", "C", "R")),
    ),
    "Neware": (
        "DataPoint,Step Type,Time,Total Time,Current(A),Voltage(V)",
        (ROW, modes("CC DChg", "CC Chg", "Rest"), clock(STEP_T), clock(T), -A, V),
    ),
    "Neware with step time": (
        "Status,Cur(mA),Voltage(V),Relative Time(h:min:s.ms),Absolute Time",
        (
            modes("CC_DChg", "CC_Chg", "Rest"),
            -1e3 * A,
            V,
            clock(STEP_T),
            clock(T // 1, "2025-03-04 "),
        ),
    ),
    "BioLogic": (
        "EC-Lab ASCII FILE\nNb header lines : 3\nmode\ttime/s\tcontrol/V/mA\tEwe/V\t<I>/mA",
        (ROW % 3, T, 0 * T, V, -1e3 * A),
    ),
    "Digatron": (
        "Battery Name;cell 7\n\nStep;Status;Step Time;Prog Time;Voltage;Current\n;;;;[V];[A]",
        (ROW, modes("DCH", "CHA", "PAU"), clock(STEP_T), clock(T), V, -A),
    ),
    "Bitrode": (
        'Total Time,Step time,"Current, A","Voltage, V",Mode',
        (clock(T), clock(STEP_T), -A, V, modes("DCHG", "CHRG", "REST")),
    ),
}


def assert_is_the_log(test):
    assert np.stack([test.time_s - test.time_s[0], test.current_a, test.voltage_v]) == (
        pytest.approx(np.stack(LOG), abs=1e-6)
    )


@pytest.mark.parametrize("kind", EXPORTS)
def test_every_export_gives_seconds_volts_and_positive_discharge(tmp_path, kind):
    header, columns = EXPORTS[kind]
    separator = next(mark for mark in "\t;," if mark in header)
    assert_is_the_log(
        read_pulse_test(write(tmp_path / "log", header, *columns, separator=separator))
    )


def test_a_workbook_is_read_from_the_sheet_that_has_the_log(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Channel", 7])
    sheet = book.create_sheet("record")
    for row in [["Test Time (s)", "Current (A)", "Voltage (V)"], *np.transpose(LOG).tolist()]:
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert_is_the_log(read_pulse_test(tmp_path / "log.xlsx"))


def test_options_name_columns_and_units(tmp_path):
    path = write(tmp_path / "log.csv", "ch0,shunt,ch2", T / 60, 1e3 * A, V)
    columns = {"time": 1, "current": "shunt", "voltage": 3}
    test = read_pulse_test(path, columns=columns, units={"time": "min", "current": "mA"})
    assert_is_the_log(test)
    assert not test.notes


def test_assumed_units_are_reported(tmp_path):
    test = read_pulse_test(write(tmp_path / "log.csv", "time,current,voltage", T, A, 1e3 * V))
    assert_is_the_log(test)
    assert "read as amperes" in test.notes[0]
    assert "read as seconds" in test.notes[1]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((T, 1e3 * A, V), "row 13: .*--units current=mA"),
        ((T, A, np.where(T > 60, 8.3 - V, V)), "wrong way.*--columns"),
        ((T, 0 * A + 3, V), "needs pulses"),
        ((np.where(ROW == 30, 21, T), A, V), "row 31: .*runs backward"),
        ((T // 10, A, V), "too coarse"),
        ((T, A, np.where(ROW == 40, 0, V)), "row 41: 0 V is far from"),
        ((T, np.where(ROW == 5, 9.9e37, A), V), "row 6: .*too large"),
        ((T[8:14], A[8:14], V[8:14]), "6 distinct rows"),
    ],
)
def test_a_doubtful_log_is_refused_with_the_cause(tmp_path, columns, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read_pulse_test(write(tmp_path / "log.csv", "time,current,voltage", *columns))
