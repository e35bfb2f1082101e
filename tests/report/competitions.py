"""A scored race and a scored study that need no solve."""

from dataclasses import replace

import numpy as np

from jaxrace import SizingResult, load_case
from jaxrace.results.points import EventScore, LimitPoints, Pace, PacePoint, Score
from jaxrace.results.profile import Profile
from jaxrace.results.race import RaceResult
from jaxrace.results.records import FlatOut, LimitPrice, RanOut, Status
from jaxrace.results.sizing import NearBest, Prediction
from tests.outer.test_points import ENDURANCE, competition
from tests.report.examples import pack

PLAN = {
    "stops": [{"after_lap": 4, "duration_s": 30, "charge_kwh": 0.5}],
    "boosts": [{"laps": [2, 3], "max_power_kw": 90}],
}
RACES = [
    {"event": "acceleration", "best_time_s": 3.4},
    ENDURANCE | PLAN,
    {"event": "skidpad", "best_time_s": 4.5},
]
EVENTS = {
    "acceleration": EventScore(points=70, time_s=3.8),
    "endurance": EventScore(points=200, time_s=430),
    "efficiency": EventScore(points=90, energy_kwh=1.5),
    "skidpad": EventScore(points=60, time_s=4.7),
}
SCORE = Score(
    points=420,
    events=EVENTS,
    sensitivities={"vehicle.mass_kg": -0.75, "race.endurance.stops.0.duration_s": -1.5},
    limit_prices=(LimitPoints(limit="power", points=1.25, unit="kW"),),
)
PACE = Pace(
    seconds_per_kwh=60,
    points_per_second=1.5,
    tried=(
        PacePoint(seconds_per_kwh=0, time_s=410, energy_kwh=2.5, points=250),
        PacePoint(seconds_per_kwh=60, time_s=430, energy_kwh=1.5, points=290),
        PacePoint(seconds_per_kwh=120, time_s=455, energy_kwh=1.2, points=270),
    ),
    flat_out=FlatOut(ran_out=RanOut(limit="stored energy", lap=6)),
)


def stopping_profile(length_m):
    """Eight laps of 25 s at 36 kW and 25 s at -7.2 kW; after lap 4, 30 s at -60 kW, at rest."""
    lap = [(length_m / 2, 25, 36, 1000), (length_m / 2, 25, -7.2, -200)]
    steps = [(number, *step) for number in range(1, 9) for step in lap]
    steps.insert(8, (4, 0, 30, -60, 0))
    number, metres, seconds, kw, force = np.array([*steps, steps[-1]], dtype=float).T
    flat = np.ones_like(kw)
    return Profile(
        s_m=np.append(0, metres[:-1].cumsum()),
        lap=number,
        time_s=np.append(0, seconds[:-1].cumsum()),
        speed_mps=20 * flat,
        soc=0.3 * flat,
        current_a=kw * 2.5,
        voltage_v=400 * flat,
        power_kw=kw,
        wheel_force_n=force,
        brake_force_n=0 * flat,
        grip_used=0.5 * flat,
    )


def scored_study(preset="fsae", **more):
    """The winner is slower than the runner-up, and scores more."""
    case = competition(preset, RACES, **more)
    race = RaceResult(
        case.only(2),
        case.design(series=120, parallel=3),
        Status.OPTIMAL,
        race_time_s=430.0,
        lap_times_s=(50, 50, 50, 80, 50, 50, 50, 50),
        final_soc=0.3,
        limit_prices=(LimitPrice(limit="power", seconds=7.77, unit="kW"),),
        sensitivities={"vehicle.mass_kg": 0.777},
        profile=stopping_profile(case.main_race.track.length_m),
        pace=PACE,
    )
    short = [replace(race, case=case.only(number), pace=None) for number in (1, 3)]
    heavy = EVENTS | {"acceleration": EventScore(points=58, time_s=4.0)}
    rival, best = (
        pack(parallel, time, cell="p45b", series=120).model_copy(update=scores)
        for parallel, time, scores in (
            (4, 425.0, {"points": 408.0, "events": heavy}),
            (3, 430.0, {"points": 420.0, "events": EVENTS}),
        )
    )
    failed = pack(2, None, status="infeasible", cell="p45b", series=120)
    return SizingResult(
        case,
        best,
        (rival, failed, best),
        (short[0], race, short[1]),
        near_best=(NearBest(**best.model_dump(), behind_points=0),),
        surrogate=tuple(
            Prediction(
                **p.model_dump(exclude={"race_time_s"}),
                low_points=p.points - 2,
                high_points=p.points + 2,
            )
            for p in (best, rival)
        ),
        legal_packs=6,
        score=SCORE,
    )


def scored_race():
    return replace(scored_study().main_race, score=SCORE)


def priced_race():
    """Unscored, with a price on energy."""
    race = scored_study().main_race
    keys = {"scoring": None, "race.best_time_s": None, "race.seconds_per_kwh": 60}
    return replace(race, case=load_case(race.case, keys), pace=None)
