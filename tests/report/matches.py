"""A match's result, made up with no fit."""

import numpy as np

from jaxrace import load_case
from jaxrace.results.match import (
    Agreement,
    Fitted,
    MatchedLap,
    MatchResult,
    Measured,
    Overlay,
    Raced,
    Skipped,
    Traces,
)


def match_of(race, case, fitted, **fields):
    """`case` with the `fitted` values, each of which was 1.5, and is known to 0.2."""
    time, s = np.arange(0, 240, 0.5), np.linspace(0, 600, 50)
    wave = np.where((time > 100) & (time < 105), np.nan, np.sin(time))
    laps = [("skipped", "standstill"), ("fitted", ""), ("left out", "")]
    made_up = {
        "log": "run.csv",
        "case": load_case(case, fitted),
        "race": race,
        "fitted": {key: Fitted(value=v, was=1.5, uncertainty=0.2) for key, v in fitted.items()},
        "not_fitted": {"tyre.slip_ratio": "This log cannot tell it."},
        "changed": {},
        "conditions": {"start_soc": Measured(value=0.57, uncertainty=0.012)},
        "left_out": Agreement(
            energy_error_percent=-0.7, lap_energy_rms_percent=2.5, voltage_rms_v=0.9, laps=1
        ),
        "raced": Raced(
            lap_time_error_percent=1.0,
            energy_error_percent=2.0,
            speed_rms_mps=1.5,
            lap_time_s=80.8,
            logged_lap_time_s=80,
            lap_energy_kwh=0.204,
            logged_lap_energy_kwh=0.2,
        ),
        "check": None,
        "laps": tuple(
            MatchedLap(
                lap=k + 1,
                start_s=80 * k,
                time_s=80,
                role=role,
                why=why,
                logged_kwh=0.2,
                model_kwh=0.21,
            )
            for k, (role, why) in enumerate(laps)
        ),
        "skipped": (Skipped(why="standstill", start_s=0, end_s=80),),
        "energy_kwh": {"battery": 0.2, "drag": 0.15, "brakes": 0.05},
        "traces": Traces(
            time,
            10 + wave,
            Overlay(wave, wave),
            Overlay(400 + wave, 401 + wave),
            None,
            s,
            Overlay(10 + 0 * s, 20 + 0 * s),
            Overlay(s, s),
        ),
    }
    return MatchResult(**made_up | fields)
