"""A car that is quick enough to race by the thousand, and real solves of it with no search."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxrace import Case, SizingResult, load_case
from jaxrace.case import Design
from jaxrace.results.records import Kind
from jaxrace.tracks.track import Floats
from outer.sizing import new_study, open_cache
from outer.space import Space

# `student` with a motor, over two coarse laps. Its cells have a fraction of their charge and of
# their heat capacity, so that they empty and warm as over the endurance.
_SMALL = {
    "race.laps": 2,
    "solver.steps_per_lap": 50,
    "vehicle.efficiency": 0.97,
    "vehicle.top_speed_mps": None,
    "vehicle.max_drive_force_n": None,
    "motor.rear": {"preset": "emrax228", "gear_ratio": 3.0},
    "pack.cells": [{"preset": "vtc6", "capacity_ah": 0.2}],
    "pack.series": {"min": 110, "max": 140, "step": 10},
    "pack.parallel": {"min": 4, "max": 7},
    "thermal.specific_heat_j_per_kg_k": 1000 / 11,
    "thermal.cooling_w_per_k": 0.05,
    "rules.segment_max_energy_mj": False,
}


def small_car(more: dict[str, Any]) -> Case:
    return load_case("student", _SMALL | more)


def cost(result: SizingResult) -> int:
    """Its solves, whether or not a store held them."""
    return result.solves + result.reused


def solved(
    case: Case, trials: Sequence[tuple[Design, dict[str, float]]], workers: int, store: Path | None
) -> Floats:
    """The time of each pack's full race with those figures; infinite where it has none."""
    designs = [replace(pack, changes=tuple(figures.items())) for pack, figures in trials]
    with open_cache(workers, store=store) as cache:
        packs = new_study(Space(case), cache).races.of(designs, Kind.FULL)
    return np.array([packs[design].value or np.inf for design in designs])
