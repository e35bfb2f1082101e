"""The headings and units of what an electric car logs, beside those that a track needs."""

from jaxrace.files.table import ColumnSpec
from jaxrace.logs.headings import TEMPERATURE_SCALES
from jaxrace.logs.quantities import CHANNELS, SPEEDS, named, spelt

_PACK_PREFIXES = named(
    "pack, battery, batt, bat, accumulator, accu, hv, hv battery, ts, tractive system, bms, "
    "bms pack, ams, ivt, dc bus, bus, dc, dc link, inverter dc"
)
_WHEELS = named("front, fl, fr, front left, front right, lf, rf, avg, rear, rl, rr")


def _pack_headings(words: str, alone: str) -> list[str]:
    """Headings of a pack's channel, best first: its own sensors, the inverter's, a bare word."""
    pairs = [(owner, word) for owner in _PACK_PREFIXES for word in named(words)]
    return [name for a, b in pairs for name in (f"{a} {b}", f"{b} {a}")] + named(alone)


CAR_CHANNELS = CHANNELS | {
    "wheel_speed": ColumnSpec(
        ["wheel speed"]
        + [name.format(w) for w in _WHEELS for name in ("wheel speed {}", "{} wheel speed")],
        SPEEDS,
    ),
    "voltage": ColumnSpec(
        _pack_headings("voltage, volts, volt, v, u", "voltage, volts, vdc, udc"),
        spelt((1.0, "V, volt, volts, VDC"), (1e-3, "mV"), (1e3, "kV")),
    ),
    "current": ColumnSpec(
        _pack_headings("current, amps, i", "current, amps, idc"),
        spelt((1.0, "A, amp, amps, ampere, amperes"), (1e-3, "mA")),
    ),
    "power": ColumnSpec(
        _pack_headings("power, p", "electrical power, electric power, power"),
        spelt((1.0, "W, watt, watts"), (1e3, "kW")),
    ),
    "temperature": ColumnSpec(
        named("avg cell temp, mean cell temp, cell temp avg, cell temp, cell temperature")
        + [f"{owner} {word}" for owner in _PACK_PREFIXES[:6] for word in ("temp", "temperature")]
        + named("max cell temp, max cell temperature, cell temp max, temperature, temp"),
        dict.fromkeys(TEMPERATURE_SCALES, 1.0),
    ),
}
