"""How much slower the simulated driver is than the ideal one, on seeded random cars.

python -m benchmarks.drivers --count 100
"""

from typing import Any

from benchmarks.random_cases import random_case
from jaxrace import Case, load_case

_MOST_LAPS, _LARGER = 3, 20


def with_energy_to_spare(seed: int) -> Case:
    """A random car whose charge and cell temperature set no limit, so that neither driver saves."""
    case = random_case(seed)
    changes: dict[str, Any] = {
        "race.laps": min(case.race.laps, _MOST_LAPS),
        "race.start_soc": 0.9,
        "cell.capacity_ah": _LARGER * case.cell.capacity_ah,
    }
    return load_case(case, changes | ({"thermal.max_c": 200} if case.thermal else {}))
