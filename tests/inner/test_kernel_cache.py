"""Compiled code is kept, and what is served is the code that runs."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from inner import solve_race
from inner.bridge import cache, kernels
from inner.bridge.ipopt import run_ipopt
from jaxrace.model import vehicle
from outer import size_pack
from tests.cases import gen3, straight
from tests.inner.sliding import slide, sliding

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[2]
LAUNCH = {"race.laps": 1, "race.start_speed_mps": 0, "pack.parallel": 24}
LAUNCH |= {"vehicle.drag_kg_per_m": 0, "vehicle.downforce_kg_per_m": 0}


def launch():
    return gen3(LAUNCH, {"race.track": straight(40)})


def launch_time(gravity=9.81, rolling=0.015):
    return pytest.approx(np.sqrt(2 * 40 / (gravity * (1.2 - rolling))), rel=1e-4)


def python(script, folder=ROOT, **environment):
    """The words that a new process prints."""
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    command = [sys.executable, "-B", "-c", script]
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.split()


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """Each call is a new run with its own memory, and tells whether it had to compile."""
    monkeypatch.setenv("JAXRACE_CACHE", str(tmp_path / "cache"))
    original, calls = kernels._compile, []
    monkeypatch.setattr(kernels, "_compile", lambda *args: calls.append(1) or original(*args))

    def run():
        monkeypatch.setattr(kernels, "_ready", {})
        calls.clear()
        assert run_ipopt(*sliding(), {}).point.values["u"] == pytest.approx(2, rel=1e-4)
        return len(calls)

    return run


def test_a_second_run_loads_its_code_from_the_cache(compilations):
    assert [compilations(), compilations()] == [1, 0]


def test_a_damaged_cache_is_mended(compilations):
    compilations()
    (file,) = cache.cache_folder().iterdir()
    file.write_bytes(file.read_bytes()[:-20] + os.urandom(20))
    assert [compilations(), compilations()] == [1, 0]


def test_a_cache_that_cannot_be_written_costs_only_time(compilations):
    cache.cache_folder().write_text("a file where the folder should be")
    assert [compilations(), compilations()] == [1, 1]


def test_another_setting_of_the_compiler_compiles_again(compilations):
    compilations()
    with jax.default_matmul_precision("bfloat16"):
        assert compilations() == 1
    assert compilations() == 0


def test_a_caller_that_switches_to_32_bits_neither_gets_nor_leaves_such_code(compilations):
    def cost():
        program, _ = sliding()
        return program.objective(np.full(9, 1 + 1e-10))

    with jax.enable_x64(False):
        compilations()
        during = cost()
    compilations()
    assert during == cost() == pytest.approx((0.5 + 0.5e-10) ** 2 / 2, rel=1e-13)


def test_a_patched_law_is_raced_and_leaves_no_trace_once_it_is_undone(monkeypatch):
    law, factor = vehicle.rolling_force, [20]
    assert solve_race(launch()).race_time_s == launch_time()
    with monkeypatch.context() as patch:
        patch.setattr(vehicle, "rolling_force", lambda *given: factor[0] * law(*given))
        assert solve_race(launch()).race_time_s == launch_time(rolling=0.3)
        factor[0] = 40
        assert solve_race(launch()).race_time_s == launch_time(rolling=0.6)
    monkeypatch.setattr(kernels, "_ready", {})
    assert solve_race(launch()).race_time_s == launch_time()


def test_a_patched_constant_reaches_the_next_study(monkeypatch):
    assert size_pack(launch()).best.race_time_s == launch_time()
    monkeypatch.setattr(vehicle, "GRAVITY", 3.71)
    assert size_pack(launch()).best.race_time_s == launch_time(gravity=3.71)


def test_none_of_our_own_modules_counts_as_patched():
    # If one did, nothing compiled would be used again.
    script = "import inner, outer.plan, inner.bridge.running as code\n"
    assert python(script + "print(code.running_code().patched)") == ["False"]


EDIT = """
import importlib, pathlib
from tests.inner.test_kernel_cache import launch, solve_race, vehicle
file = pathlib.Path(vehicle.__file__)
file.write_text(file.read_text().replace("return car.rolling *", "return 20 * car.rolling *"))
print(solve_race(launch()).race_time_s)
importlib.reload(vehicle)
print(solve_race(launch()).race_time_s)
"""


def test_an_edited_law_counts_from_its_reload_and_in_the_next_process(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__", "faults")
    for package in ("jaxrace", "inner", "outer", "tests"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=skipped)
    kept = {"JAXRACE_CACHE": str(tmp_path / "cache")}
    again = "from tests.inner.test_kernel_cache import *; print(solve_race(launch()).race_time_s)"
    times = python(EDIT, tmp_path, **kept) + python(again, tmp_path, **kept)
    assert list(map(float, times)) == [launch_time(), *[launch_time(rolling=0.3)] * 2]


def test_our_own_laws_are_traced_once_however_many_races_follow(monkeypatch):
    traces, make = [], jax.make_jaxpr
    solve_race(launch())
    monkeypatch.setattr(jax, "make_jaxpr", lambda *a, **k: traces.append(1) or make(*a, **k))
    solve_race(launch(), parallel=20)
    assert not traces


def with_table(last):
    table = np.append(np.ones(2000), last)
    return jax.jit(lambda cost: cost * jnp.mean(table * cost))


def with_slope(slope):
    law = jax.custom_jvp(lambda cost: cost)
    law.defjvp(lambda at, change: (at[0], slope * change[0]))
    return law


@pytest.mark.parametrize("law_of", [with_table, with_slope, lambda k: lambda x: x * (1 + k / 1e15)])
def test_laws_that_differ_only_where_it_is_hard_to_see_are_told_apart(law_of):
    def digest(law):
        def stage(*given):
            cost, rows = slide(*given)
            return law(cost), rows

        return replace(sliding()[0].structure, stage=stage).digest()

    assert digest(law_of(1.0)) == digest(law_of(1.0)) != digest(law_of(2.0))


# For each device that is named, whether it had to compile, and the answer.
SLIDE = """
import jax
from inner.bridge import cache, kernels
from inner.bridge.ipopt import run_ipopt
from tests.inner.sliding import sliding
files = lambda: [(file, file.stat().st_ino) for file in sorted(cache.cache_folder().glob("*"))]
for device in {}:
    before = files()
    with jax.default_device(jax.devices()[device]):
        pushed = run_ipopt(*sliding(), {{}}).point.values["u"][0]
    print("loaded" if before and files() == before else "compiled", round(pushed, 3))
"""


def test_the_cache_serves_each_of_several_devices(tmp_path):
    two = {"JAXRACE_CACHE": str(tmp_path), "XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    assert python(SLIDE.format([1, 0]), **two) == ["compiled", "2.0"] * 2
    assert python(SLIDE.format([0, 1]), **two) == ["loaded", "2.0"] * 2


def test_the_cache_works_beside_that_of_jax_whichever_is_filled_first(tmp_path):
    def run(ours, theirs):
        return python(
            SLIDE.format([0]),
            JAXRACE_CACHE=str(tmp_path / ours),
            JAX_COMPILATION_CACHE_DIR=str(tmp_path / theirs),
            JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS="0",
        )

    runs = [run("a", "filled"), run("b", "filled"), run("b", "filled"), run("a", "empty")]
    assert runs == [["compiled", "2.0"]] * 2 + [["loaded", "2.0"]] * 2
