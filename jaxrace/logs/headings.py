"""What cyclers call their columns."""

from jaxrace.files.table import SECONDS, ColumnSpec
from jaxrace.logs.current import AMPS
from jaxrace.logs.voltage import VOLTS

_CLOCKS = dict.fromkeys(("h:min:s.ms", "h:min:s", "hh:mm:ss", "hh:mm:ss.ms", "h:m:s"), 1.0)
COULOMBS = {
    **dict.fromkeys(("Ah", "Ahr", "amp-hr", "amp-hours"), 3600.0),
    # In BioLogic's "(Q-Qo)/mA.h", the name stands where others have the unit.
    **dict.fromkeys(("mAh", "mAhr", "mamp-hr", "Q-Qo"), 3.6),
    **dict.fromkeys(("As", "C", "coulombs"), 1.0),
}
TEMPERATURE_SCALES = {
    **dict.fromkeys(("C", "degC", "oC", "celsius", "degrees C", "deg"), "C"),
    **dict.fromkeys(("K", "degK", "kelvin"), "K"),
    **dict.fromkeys(("F", "degF", "oF", "fahrenheit", "degrees F"), "F"),
}


def _temperature(*places: str, bare: tuple[str, ...] = ()) -> ColumnSpec:
    """The quantity of a temperature. Readers convert its scales, which differ by an offset too."""
    forms = ("{} temperature", "{} temp", "temperature {}", "temp {}", "t {}")
    names = [*(form.format(place) for place in places for form in forms), *bare]
    numbered = [name + number for name in names for number in ("", " 1", " 01", " a1")]
    return ColumnSpec(numbered, dict.fromkeys(TEMPERATURE_SCALES, 1.0))


def _one_way(*words: str) -> list[str]:
    forms = ("{} capacity", "{} cap", "capacity {}", "capacitance {}", "q {}", "ah {}")
    return [form.format(word) for form in (*forms, "amp hours {}", "ah cyc {}") for word in words]


CYCLER = {
    # Best are clocks that run through the test, then those that restart at each step, and last the
    # time of day, which often has only whole seconds.
    "time": ColumnSpec(
        [
            *("test time", "total time", "prog time", "program time", "run time", "test"),
            *("program duration", "elapsed time", "elapsed", "time", "t", "zeit", "seconds"),
            *("step time", "step duration", "relative time"),
            *("timestamp", "date time", "absolute time", "real time", "dpt time", "date"),
        ],
        SECONDS | _CLOCKS,
        kind="time",
    ),
    "current": ColumnSpec(
        [
            *("current", "cell current", "battery current", "current measured"),
            *("measured current", "cur", "curr", "amps", "mamps", "i", "ibat", "strom"),
        ],
        AMPS,
    ),
    "voltage": ColumnSpec(
        [
            *("voltage", "cell voltage", "terminal voltage", "battery voltage"),
            *("voltage measured", "measured voltage", "volts", "mvolts", "volt", "vol"),
            *("ecell", "ewe", "potential", "u", "v", "vbat", "vcell", "spannung"),
        ],
        VOLTS,
    ),
    "mode": ColumnSpec(
        ["command", "state", "md", "step type", "step name", "status", "mode"], kind="text"
    ),
    # Counts that run through the test come before those that may reset.
    "charge": ColumnSpec(
        [
            *("ah accu", "net capacity", "total capacity", "ah", "mah", "amp hours", "amp hr"),
            *("mamp hr", "capacity", "cap", "charge", "q", "q charge discharge", "ah step"),
            *("step capacity", "kapazität", "ladung"),
        ],
        COULOMBS,
    ),
    "charge_out": ColumnSpec(
        [*_one_way("discharge", "discharging", "discharged", "dchg", "dch", "dis"), "dcap"],
        COULOMBS,
    ),
    "charge_in": ColumnSpec(
        [*_one_way("charge", "charging", "charged", "chg", "cha", "ch"), "ccap"], COULOMBS
    ),
    "temperature": _temperature(
        *("cell", "battery", "batt", "bat", "surface", "skin", "can", "measured", "aux"),
        bare=(
            *("temperature", "temp", "temperatur", "t1", "t degC", "log temp 001", "aux t1"),
            *("thermocouple", "x averaged cell temperature", "volume averaged cell temperature"),
        ),
    ),
    "chamber": _temperature("chamber", "ambient", "amb", "environment", "env", "oven", "ev"),
}
