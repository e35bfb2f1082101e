"""The range in which a value usually lies, and the mistakes of unit that would put it outside."""

from typing import NamedTuple

_ROUNDING = 1e-9


class Mistake(NamedTuple):
    """A value written `as_what` is corrected by multiplying by `factor` and adding `offset`."""

    as_what: str
    factor: float
    offset: float = 0.0


def _units(**factors: float) -> tuple[Mistake, ...]:
    return tuple(Mistake(f"in {unit}", factor) for unit, factor in factors.items())


# Keyed by the ending of a case key, longest first. The likelier mistake comes first.
_MISTAKES = {
    "_j_per_kg_k": (Mistake("in kJ/(kg K)", 1e3),),
    "_kj_per_mol": (Mistake("in eV", 96.485),),
    "_kg_per_m3": (Mistake("in g/cm³", 1e3), Mistake("in g/m³", 1e-3)),
    "_kg_per_m": (),
    **dict.fromkeys(("braking_g", "friction_g"), (Mistake("in m/s²", 1 / 9.81),)),
    "_w_per_k": (Mistake("for a pack of 500 cells", 1 / 500), Mistake("in mW/K", 1e-3)),
    "_per_v": (),
    "_j_per_k": (Mistake("in kJ/K", 1e3),),
    "_m3_per_h": (Mistake("in m³/s", 3600), Mistake("in m³/min", 60)),
    "_mohm": _units(ohms=1e3, microohms=1e-3),
    "_kwh": _units(Wh=1e-3, J=1 / 3.6e6),
    "_mps": (Mistake("in km/h", 1 / 3.6),),
    "_deg": _units(radians=57.29578),
    "_rpm": (Mistake("in thousands", 1e3), Mistake("in rad/s", 9.5493)),
    "_ah": _units(mAh=1e-3),
    "_kg": _units(grams=1e-3, tonnes=1e3),
    "_kw": _units(watts=1e-3, megawatts=1e3),
    "_ml": (Mistake("in litres", 1e3), Mistake("in mm³", 1e-3)),
    "_mm": _units(metres=1e3, inches=25.4),
    "_mj": _units(kJ=1e-3, J=1e-6),
    "_nm": (Mistake("in N mm", 1e-3), Mistake("in kN m", 1e3)),
    "_m2": (Mistake("in cm²", 1e-4),),
    "_a": _units(mA=1e-3, kA=1e3),
    "_c": (Mistake("in kelvin", 1.0, -273.15), Mistake("in Fahrenheit", 1 / 1.8, -32 / 1.8)),
    "_f": _units(kF=1e3, mF=1e-3),
    "_g": _units(kilograms=1e3, milligrams=1e-3),
    "_k": (),
    "_l": (Mistake("in m³", 1e3), Mistake("in mL", 1e-3)),
    "_m": _units(mm=1e-3, cm=1e-2, inches=0.0254),
    "_n": _units(kN=1e3, kilograms=9.81),
    "_s": _units(minutes=60, ms=1e-3),
    "_v": _units(mV=1e-3, kV=1e3),
    "_w": _units(kW=1e3),
}
_POINT = "written with its decimal point in the wrong place"
_DECIMAL_POINT = (Mistake(_POINT, 0.1), Mistake(_POINT, 10.0))
_NO_UNIT = (Mistake("in percent", 0.01),)


class Usual(NamedTuple):
    """A key's usual range, in its annotation. Wide enough for karts, motorcycles and trucks.

    Zero never draws a warning: where a key allows it, it means that there is none of the thing.
    """

    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low - _ROUNDING <= value <= self.high + _ROUNDING

    def doubt(self, key: str, value: float) -> str | None:
        if value == 0 or self.holds(value):
            return None
        words = f"{key} = {value:g} is outside the usual {self.low:g} to {self.high:g}."
        mistakes = next((each for end, each in _MISTAKES.items() if key.endswith(end)), _NO_UNIT)
        for mistake in (*mistakes, *_DECIMAL_POINT):
            if self.holds(meant := value * mistake.factor + mistake.offset):
                return f"{words} If it is {mistake.as_what}, write {meant:.4g}."
        return f"{words} Check it, and its unit."
