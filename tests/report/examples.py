"""Small cases, and results that need no solve."""

from dataclasses import replace

import numpy as np

from jaxrace import SizingResult, load_case
from jaxrace.results.profile import Profile
from jaxrace.results.sizing import Compromise, Evaluation

SCRIPT = "<script>alert(1)</script>"
GEN3 = {
    "race.name": SCRIPT,
    "race.laps": 3,
    "race.start_soc": 0.14,
    "solver.steps_per_lap": 150,
    "pack.parallel": {"min": 22, "max": 26},
}
STUDENT = {
    "race.name": SCRIPT,
    "race.laps": 2,
    "solver.steps_per_lap": 40,
    "pack.series": {"min": 120, "max": 140, "step": 20},
    "pack.parallel": {"min": 4, "max": 5},
    "search.max_solves": 4,
}


def pack(parallel, time, *, status="optimal", kind="full", cell="vtc6", series=209, message=""):
    cells = series * parallel
    return Evaluation(
        cell=cell,
        series=series,
        parallel=parallel,
        segments=None,
        pack_mass_kg=0.05 * cells,
        pack_energy_kwh=0.01 * cells,
        max_voltage_v=4.2 * series,
        price=None,
        status=status,
        kind=kind,
        race_time_s=time,
        race_times_s=(time,),
        message=message,
    )


def study(race, *packs, overrides=None):
    """A grid search over these packs, of which the first wins if it has a time."""
    case = load_case(race.case, {"search.method": "grid"} | (overrides or {}))
    won = packs[0].status == "optimal"
    return SizingResult(case, packs[0] if won else None, packs, (race,) * won, legal_packs=9)


def season(race, count):
    """`count` times the same race, with the weights 1, 2, 3 and so on."""
    rounds = [race.case.race.model_copy(update={"weight": k + 1.0}) for k in range(count)]
    case, time = replace(race.case, races=tuple(rounds)), race.race_time_s
    best = pack(24, time * count * (count + 1) / 2)
    best = best.model_copy(update={"race_times_s": (time,) * count})
    return SizingResult(
        case,
        best,
        (best,),
        races=tuple(replace(race, case=case.only(k + 1)) for k in range(count)),
        compromises=tuple(
            Compromise(
                race=one.name,
                weight=one.weight,
                race_time_s=time,
                own_best=pack(11, time - 1.25),
                cost_s=1.25,
            )
            for one in rounds
        ),
    )


def noisy_race(race, laps, steps):
    """Random values, which take the most digits, on so many laps of so many steps."""
    nodes, random = laps * steps + 1, np.random.default_rng(0)
    names = [name for name in Profile.__annotations__ if name != "of_parts"]
    columns = {name: random.uniform(-999, 999, nodes) for name in names}
    columns |= {
        "s_m": np.linspace(0, laps * race.case.race.track.length_m, nodes),
        "lap": np.minimum(np.arange(nodes) // steps + 1.0, laps),
        "time_s": np.arange(nodes, dtype=float),
        "soc": random.uniform(0, 1, nodes),
        "grip_used": random.uniform(0, 1, nodes),
    }
    return replace(race, case=load_case(race.case, {"race.laps": laps}), profile=Profile(**columns))
