"""The headings and units of motor maps."""

import math
from itertools import product

from jaxrace.files.vocabulary import ColumnSpec

RPM = math.pi / 30

# The quantities from which a loss can be worked out, the most direct first.
MEASURES = ("loss", "efficiency", "input_power")

_SPEEDS = {
    **dict.fromkeys(("rpm", "1/min", "min-1", "r/min", "rev/min", "U/min", "tr/min"), RPM),
    **dict.fromkeys(("rad/s", "rad/sec", "radps", "rad s-1"), 1.0),
    **dict.fromkeys(("krpm", "1000 rpm", "x1000 rpm"), 1e3 * RPM),
    **dict.fromkeys(("rev/s", "rps"), 60 * RPM),
}
_TORQUES = {
    "N m": 1.0,
    "kN m": 1e3,
    "N cm": 1e-2,
    "kgf m": 9.80665,
    **dict.fromkeys(("lb ft", "lbf ft", "ft lb", "ft lbs", "ft lbf"), 1.3558179),
    **dict.fromkeys(("lb in", "lbf in", "in lb", "in lbf"), 0.11298483),
}
_WATTS = {"W": 1.0, "watt": 1.0, "watts": 1.0, "kW": 1e3, "hp": 745.69987}
# Size alone tells percent from share: a workbook holds 95% as 0.95, whatever its heading says.
_SHARES = dict.fromkeys(
    ("%", "pct", "perc", "share", "fraction", "frac", "ratio", "pu", "1", "0-1", "0-100"), 1.0
)


def _names(kinds: str, nouns: str) -> list[str]:
    """Each noun with each kind before it and after it. "-" is the noun alone."""
    pairs = product(kinds.split(), nouns.split())
    return [name for kind, noun in pairs for name in (f"{kind} {noun}", f"{noun} {kind}")]


_SHAFT = "shaft output out mechanical mech measured actual act feedback motor mot rotor -"
VOCABULARY = {
    "speed": ColumnSpec(
        _names(_SHAFT, "speed rpm spd omega n")
        + _names("angular rotational", "speed velocity")
        + _names("-", "drehzahl vitesse velocidad \N{GREEK SMALL LETTER OMEGA} w"),
        _SPEEDS,
    ),
    "torque": ColumnSpec(
        _names(_SHAFT, "torque trq tq") + _names("-", "drehmoment moment couple par nm tau t m"),
        _TORQUES,
    ),
    "loss": ColumnSpec(
        _names("motor total tot - system", "loss losses powerloss powerlosses losspower ploss")
        + _names("-", "totalmotorloss motorlosstotal verlustleistung verluste pv pertes"),
        _WATTS,
    ),
    "efficiency": ColumnSpec(
        _names("motor mot - total overall system combined", "efficiency eff eta")
        + _names("-", "\N{GREEK SMALL LETTER ETA} wirkungsgrad rendement eficiencia"),
        _SHARES,
    ),
    "input_power": ColumnSpec(
        _names("ac input in electrical electric elec el used consumed dc battery", "power p pwr")
        + _names("electrical", "inputpower input"),
        _WATTS,
    ),
    "shaft_power": ColumnSpec(
        _names("shaft output out mechanical mech", "power p pwr")
        + _names("mechanical", "outputpower output"),
        _WATTS,
    ),
    "dc_voltage": ColumnSpec(
        _names("dc dcbus dclink bus battery pack", "voltage v u"), {"V": 1.0, "volts": 1.0}
    ),
    "dc_current": ColumnSpec(
        _names("dc dcbus dclink bus battery pack", "current i"), {"A": 1.0, "amps": 1.0}
    ),
    "envelope": ColumnSpec(
        [*_names("within in inside", "peakenvelope envelope"), "valid", "feasible", "reachable"],
        kind="text",
    ),
    "max_torque": ColumnSpec(_names("peak max maximum", "torquelimit torque"), _TORQUES),
}
NEEDS = [
    *(("speed", load, measure) for load in ("torque", "shaft_power") for measure in MEASURES),
    ("speed", "torque", "dc_voltage", "dc_current"),
]
