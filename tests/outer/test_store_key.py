"""A stored solve's key changes with every field that can change a time, and with no other.

The fields come from the tables' own declarations, so a new one is tried unasked.
"""

import dataclasses
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, get_args, get_origin

import jax
import numpy as np
import pytest

from jaxrace import Case
from jaxrace.case import Design
from jaxrace.case.ranges import Variable
from jaxrace.case.strategy import Settings, StrategyTable
from jaxrace.motors.motor import MotorHeat
from jaxrace.results.records import Kind
from jaxrace.section import Section
from jaxrace.system import system_of
from outer.solves import jobs
from outer.solves.jobs import Job, RaceSetup
from tests.cases import every_key

CANNOT_CHANGE_A_TIME = (
    # Words, prices and pictures.
    *(
        "*.name",
        "*.source",
        "*.notes*",
        "*.warnings*",
        "*.price",
        "*.volume_ml",
        "*.fit_error_percent",
    ),
    *("*.measured*", "*.guessed", "*.ac_resistance_mohm"),
    # These stand in for a curve and for a motor's heat, which this case has.
    *("*.chemistry", "*.rated_heat"),
    *("*.track.x_m", "*.track.y_m"),
    # Which packs are tried, and how their times are weighed.
    *("case.pack.series.*", "case.pack.parallel.*", "case.races.*.weight"),
    *("case.search.method", "case.search.seed", "case.search.margin_percent"),
    *("case.search.max_solves", "case.search.vary", "case.uncertain", "case.motor_choices"),
    # The ideal driver follows no settings.
    *("case.strategy", "case.search.strategy"),
    # Which packs are legal.
    *("case.vehicle.max_voltage_v", "case.rules.max_voltage_v", "case.rules.max_pack_mass_kg"),
    *("case.rules.segment_max_*", "case.rules.max_segments", "case.rules.equal_segments"),
    *("case.rules.max_pack_volume_l", "case.rules.max_pack_price", "case.pack.volume_share"),
    # What the other events score.
    *("case.scoring.acceleration.*", "case.scoring.skidpad.*", "case.scoring.autocross.*"),
    # A solve reads these from elsewhere: the rules' own keys, and the pack.
    *("case.rules.preset", "case.cells.*", "case.pack.packaging"),
    *("case.pack.fixed_mass_kg", "case.pack.segment_mass_kg"),
    # A study has put these into the case and the pack before it makes a job.
    *("pack.motors", "pack.changes"),
)

WINDING = {"heat_capacity_j_per_k": 6000, "cooling_w_per_k": 14, "coolant_c": 50, "max_c": 120}
SCORING = {"preset": "fsae", "best_efficiency_factor": 0.8, "least_energy_kwh": 0.3}


class Solve(NamedTuple):
    case: Case
    pack: Design

    @property
    def key(self):
        return Job(RaceSetup(self.case), self.pack, Kind.FULL).key


def kinds(annotation):
    """The types and the literal values that an annotation allows."""
    if get_origin(annotation) is Annotated:
        return kinds(get_args(annotation)[0])
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [kind for each in get_args(annotation) for kind in kinds(each)] or [annotation]


def changes(value, path, annotation=None):
    """(path, `value` with the one field at that path changed), for every field within it."""
    if isinstance(value, Section):
        for name, field in type(value).model_fields.items():
            for where, new in changes(getattr(value, name), f"{path}.{name}", field.annotation):
                yield where, value.model_copy(update={name: new})
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            for where, new in changes(
                getattr(value, field.name), f"{path}.{field.name}", field.type
            ):
                yield where, dataclasses.replace(value, **{field.name: new})
    elif isinstance(value, tuple) and value:
        for k, each in enumerate(value):
            for where, new in changes(each, f"{path}.{k}"):
                yield where, (*value[:k], new, *value[k + 1 :])
    else:
        yield from ((path, new) for new in other_values(value, kinds(annotation), path))


def other_values(value, allowed, path):
    if words := [kind for kind in allowed if isinstance(kind, str)]:
        return [word for word in words if word != value]
    if isinstance(value, np.ndarray):
        return [value + 1e-9 * (np.arange(len(value)) == len(value) // 2)]
    if path == "case.source":
        return [Path("other.toml")]
    if path == "case.strategy":
        return [StrategyTable(max_power_kw=30.0)]
    if path in ("case.search.vary", "case.uncertain"):
        return [{"vehicle.mass_kg": Variable(min=1.0, max=2.0)}]
    if path in ("case.motor_choices", "pack.motors", "pack.changes"):
        return [(("rear", 1.0),)]
    if path.endswith("rated_heat"):
        return [MotorHeat(max_c=90.0)]
    if path.endswith(("soc", "temperature_c")) and value is None and Ellipsis in allowed:
        return [(0.1, 0.2)]
    if path.endswith(("measured", "guessed")):
        return [("max_c",)]
    if bool in allowed:
        return [value is False]
    if str in allowed or isinstance(value, str):
        return [("other",) if value == () else "other"]
    if isinstance(value, int | float):
        return [value + (1 if isinstance(value, int) else 1e-9)]
    assert {int, float} & set(allowed), f"Give this test's case a value for {path}."
    return [1, 2]


def all_changes(solve):
    for part, value in solve._asdict().items():
        for path, new in changes(value, part):
            yield path, solve._replace(**{part: new})


def is_listed(path):
    return any(fnmatch(path, pattern) for pattern in CANNOT_CHANGE_A_TIME)


@pytest.fixture(scope="module")
def solve():
    plan = {"race.laps": 2, "race.boosts": [{"laps": [1], "max_power_kw": 90}]}
    plan |= {"race.stops": [{"after_lap": 1, "duration_s": 30, "charge_kwh": 0.1}]}
    plan |= {"race.event": "endurance", "race.best_time_s": 100, "scoring": SCORING}
    plan |= {"pack.fixed_mass_kg": 5, "pack.segment_mass_kg": 0.5}
    air = {"layout": "inline", "speed_mps": 2, "rows": 7, "pitch_mm": [25, 25]}
    plan |= {"thermal.air": air, "cell.size_mm": [21, 70], "motor.rear.thermal": WINDING}
    plan |= {"pack.derating": {"temperature_c": [40, 60], "max_current_a": [200, 40]}}
    front = {"gear_ratio": 9, "loss": {"torque_sq": 0.1}, "thermal": WINDING}
    case = every_key({"chassis.drive": "all", "motor.front": front}, plan)
    return Solve(case, case.design())


def test_every_field_that_can_change_a_time_changes_the_key(solve):
    tried = [(path, changed.key) for path, changed in all_changes(solve) if not is_listed(path)]
    uses = Counter([solve.key, *(key for _, key in tried)])
    assert [path for path, key in tried if uses[key] > 1] == []
    deepest = {"case.motor.front.loss.speed", "pack.cell.rc.0.capacitance_f"}
    assert deepest | {"case.races.0.track.closed"} <= dict(tried).keys()


def test_the_other_fields_change_neither_the_key_nor_the_car(solve):
    def seen(solve):
        leaves, tree = jax.tree.flatten(system_of(*solve))
        return solve.key, tree, np.concatenate(list(map(np.ravel, leaves))).tolist()

    listed, plain = [pair for pair in all_changes(solve) if is_listed(pair[0])], seen(solve)
    assert [path for path, changed in listed if seen(changed) != plain] == []
    unused = [p for p in CANNOT_CHANGE_A_TIME if not any(fnmatch(path, p) for path, _ in listed)]
    assert unused == []


def test_the_same_motor_on_the_other_axle_has_another_key(solve):
    motors = solve.case.motor
    alone = [{"front": None}, {"front": motors.rear, "rear": None}]
    cases = [dataclasses.replace(solve.case, motor=motors.model_copy(update=a)) for a in alone]
    assert len({Solve(case, solve.pack).key for case in cases}) == 2


def test_the_task_the_driver_and_the_solvers_revision_are_in_the_key(solve, monkeypatch):
    ideal, real = RaceSetup(solve.case), RaceSetup(solve.case, real_driver=True)
    lifting = dataclasses.replace(solve.case, strategy=StrategyTable(lift_m=9.0))
    different = [
        *(Job(ideal, solve.pack, fidelity) for fidelity in Kind),
        Job(ideal, solve.pack, Kind.REPRESENTATIVE, slopes=False),
        Job(RaceSetup(lifting, real_driver=True), solve.pack, Kind.FULL),
        *(Job(setup, solve.pack, Kind.FULL, appraise=True) for setup in (ideal, real)),
        Job(real, solve.pack, Kind.FULL, settings=Settings(30.0)),
        Job(real, solve.pack, Kind.FULL, settings=Settings(30.0), keeps_settings=True),
        Job(real, solve.pack, Kind.FULL, settings=Settings(31.0), keeps_settings=True),
    ]
    keys = {job.key for job in different}
    monkeypatch.setattr(jobs, "SOLVER_REVISION", jobs.SOLVER_REVISION + 1)
    assert len(keys | {solve.key}) == len(different) + 1
