"""Finds quantities and units in the free text around a grid, or in a sheet's name."""

import re
import unicodedata
from collections.abc import Iterable

from jaxrace.files.vocabulary import plain
from jaxrace.motors.maps.vocabulary import VOCABULARY

_EFFICIENCY = "efficiency efficiencies eff eta \N{GREEK SMALL LETTER ETA} wirkungsgrad rendement"
_LOSS = "loss losses ploss verlust verluste verlustleistung pertes"
_PART = (
    "copper cu iron fe core magnet magnets mechanical mech friction windage bearing winding "
    "stator rotor eddy hysteresis stray switching conduction gear gearbox inverter controller"
)
_WHOLE = "motor system combined overall"
_AXES = {
    "speed": "speed speeds spd rpm krpm rad omega \N{GREEK SMALL LETTER OMEGA} drehzahl vitesse",
    "torque": "torque torques trq tq nm drehmoment moment couple",
}
_OTHER = "current voltage power kw amps arms iq id flux temperature throttle pedal load"
_BRACKETED = r"\s*[\[(]([^\[\]()]+)[\])]"


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+", re.sub(r"\bn[ .*·-]m\b", "nm", spaced.casefold()))


def _says(text: str, words: str) -> bool:
    return not set(_words(text)).isdisjoint(words.split())


def measure_in(text: str) -> str | None:
    """The quantity that a title names, or "part" for the loss of less than a whole motor."""
    for name, words in (("efficiency", _EFFICIENCY), ("loss", _LOSS)):
        if _says(text, words):
            # What follows is the test's conditions, as in "Loss at 80 C winding temperature".
            subject = re.split(r"(?i)\b(?:at|with|without|incl|excl|vs)\b|[,@]", text)[0]
            whole = _says(subject, _WHOLE) and _says(subject, "inverter controller")
            joined = _says(subject, "and plus") or "+" in subject or "&" in subject
            return "part" if _says(subject, _PART) and not (whole and joined) else name
    if _says(text, "power p pwr") and _says(text, "shaft output out mechanical mech"):
        return "shaft_power"
    drawn = "input electrical electric elec el used consumed drawn dc ac battery"
    if _says(text, "power p pwr") and _says(text, drawn):
        return "input_power"
    return "input_power" if re.match(r"p(ower)?in(k?w)?$", plain(text)) else None


def axes_in(text: str) -> list[str]:
    """Which of speed and torque the text names, in its order."""
    named = (axis for word in _words(text) for axis in _AXES if word in _AXES[axis].split())
    return list(dict.fromkeys(named))


def names_another_quantity(text: str) -> bool:
    return _says(text, _OTHER)


def names_regeneration(text: str) -> bool:
    backward = _says(text, "regen regeneration regenerating generating generator braking")
    return backward and not _says(text, "motoring driving no without")


def includes_inverter(text: str) -> bool:
    excluded = _says(text, "without excl excluding excludes")
    return _says(text, "inverter controller system combined dc battery") and not excluded


def unit_in(texts: Iterable[str], name: str) -> str | None:
    """The first unit that the texts give for a quantity. For an axis it may be unknown."""
    factors = VOCABULARY[name].factors
    for text in (unicodedata.normalize("NFKC", text) for text in texts):
        for unit in re.findall(_BRACKETED, text):
            if plain(unit) in factors:
                return unit
        if name in _AXES:
            after = rf"(?i)\b(?:{'|'.join(_AXES[name].split())}){_BRACKETED}"
            if (strange := re.search(after, text)) and plain(strange[1]):
                return strange[1]
        # A unit after a number belongs to that number, as in "100 kW motor".
        words = re.findall(r"[^\W_]+", re.sub(r"(?<![\w.])[\d.]+ ?[^\W\d_]+", "", text))
        for at in range(len(words)):
            for unit in ("/".join(words[at : at + 2]), words[at]):
                if plain(unit) in factors:
                    return unit
    return None
