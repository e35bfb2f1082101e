"""Which keys of a case a narrower scheme can express. It refuses all others, known or not."""

from collections.abc import Iterable
from fnmatch import fnmatch
from typing import NamedTuple

from jaxrace.errors import InputError

# The point mass on one efficiency, with a cell of constant voltage and resistance.
POINT_MASS = (
    *("vehicle.mass_kg", "vehicle.rotating_mass_kg", "vehicle.wheel_radius_m", "vehicle.mu_?"),
    *("vehicle.*_kg_per_m*", "vehicle.c?a_m2", "vehicle.rolling_resistance", "vehicle.efficiency"),
    *(
        "vehicle.external_resistance_mohm",
        "vehicle.max_*",
        "vehicle.min_*",
        "vehicle.top_speed_mps",
    ),
    *(
        "cell.capacity_ah",
        "cell.mass_g",
        "cell.*_voltage_v",
        "cell.max_*_a",
        "cell.resistance_mohm",
    ),
    *("race.start_*", "race.end_soc", "pack.series", "pack.parallel", "pack.packaging"),
    *("rules.max_*", "rules.min_*", "thermal.*", "cell.packaging", "cell.cooling_w_per_k"),
)


class Expressible(NamedTuple):
    """The patterns of the `keys` that a `scheme` takes, and the scheme to suggest `instead`."""

    scheme: str
    keys: tuple[str, ...]
    instead: str

    def check(self, keys: Iterable[str]) -> None:
        if beyond := [key for key in keys if not any(fnmatch(key, known) for known in self.keys)]:
            raise self.refusal(
                ", ".join(beyond), "remove those keys" if beyond[1:] else "remove it"
            )

    def refusal(self, what: str, way_out: str) -> InputError:
        return InputError(f"{self.scheme} cannot express {what}: {way_out}, or use {self.instead}.")
