"""What the first release offered and stored still works. Its files are in tests/data/released."""

import dataclasses
import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from inner import simulate_race
from jaxrace import load_case, load_result
from jaxrace.results.records import Kind
from jaxrace.results.saving import result_document
from jaxrace_cli.main import app
from outer import size_pack
from outer.solves.jobs import Job, RaceSetup
from tests.cases import SHORT, every_key, gen3

RELEASED = Path(__file__).parents[1] / "data" / "released"
NAMES = (RELEASED / "names.txt").read_text().splitlines()


@pytest.fixture
def files(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "files")


def is_offered(name):
    if name.startswith("jaxrace "):
        _, command, flag = name.split()
        options = get_command(app).commands[command].params
        return flag == "--help" or any(flag in (*o.opts, *o.secondary_opts) for o in options)
    path, place, argument = re.fullmatch(r"([\w.]+)(?:\((?:(\d+): )?(\w+)\))?", name).groups()
    package, members = re.fullmatch(r"(\w+(?:\.(?:case|cells|tracks)\b)?)\.(.*)", path).groups()
    found = importlib.import_module(package)
    for member in members.split("."):
        declared = dataclasses.is_dataclass(found) and found.__dataclass_fields__
        if member in (declared or getattr(found, "model_fields", ())):
            return True
        if (found := getattr(found, member, None)) is None:
            return False
    if argument is None:
        return True
    arguments = list(inspect.signature(found).parameters)
    return argument in (arguments if place is None else arguments[int(place) :][:1])


def test_every_released_name_argument_and_flag_is_still_there():
    assert [name for name in NAMES if not is_offered(name)] == []
    assert not any(map(is_offered, ("inner.gone", "inner.solve_race(1: case)", "jaxrace size --x")))


def test_a_released_store_answers_a_study_and_none_of_its_solves_is_done_again(files):
    result = size_pack(load_case(files / "car.toml"), search="grid", store=files / "study.db")
    assert (result.solves, result.reused) == (1, 6)
    assert result.notes[-1] == "6 solves came from the store, and 1 is new."
    assert result.best == load_result(files / "size").best


def test_a_new_solve_gives_the_released_times(files):
    def times(store):
        told = []
        size_pack(
            load_case(files / "car.toml"), search="grid", store=store, on_evaluation=told.append
        )
        return [pack.race_time_s for pack in told]

    now = times(None)
    assert len(now) == 5 and now == pytest.approx(times(files / "study.db"), rel=1e-5)
    assert now[-1] == pytest.approx(load_result(files / "size").best.race_time_s, rel=1e-5)


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", ["race", "size"])
def test_a_released_result_opens_whole(files, name):
    load_result(files / name).save(files / "again")
    then, now = (json.loads((files / each / "result.json").read_text()) for each in (name, "again"))
    del then["versions"]
    assert holds_all_of(now, then)


def test_the_released_student_case_is_the_built_in_one(files):
    then, now = (load_case(each).to_dict() for each in (files / "student_v1.toml", "student"))
    assert then | {"name": "student"} == now


def key_of(case):
    return Job(RaceSetup(case), case.design(), Kind.FULL).key


@pytest.mark.parametrize(
    "change",
    [
        {"race.end_soc": 0.1},
        {"vehicle.rotating_mass_kg": 1},
        {"vehicle.auxiliary_power_w": 1},
        {"chassis.regen": "none"},
        {"tyre.slip_ratio": 0.01},
        {"driver.traction": 0.5},
        {"motor.rear.count": 2},
        {"motor.rear.loss.speed": 9},
        {"cell.activation_kj_per_mol": 1},
        {"cell.resistance_by_soc.factor.0": 9},
    ],
)
def test_each_new_key_that_is_given_is_part_of_a_stored_solves_key(change):
    assert key_of(every_key(change)) != key_of(every_key())
    assert key_of(every_key(change, {"motor.rear.name": "ours"})) == key_of(every_key(change))


def test_a_saved_race_keeps_the_constant_voltage_that_auto_gave_a_cell_without_a_curve(tmp_path):
    race = simulate_race(gen3(SHORT, {"cell": "p45b", "race.start_soc": 0.5}), parallel=20)
    document = result_document(race)
    document["case"]["pack"]["model"] = "auto"
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert load_result(tmp_path).to_dict()["model"] == "vn-r"
