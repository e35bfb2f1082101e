import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext, suppress

import psutil
import pytest

from jaxrace import InputError
from jaxrace.errors import StudyInterruptedError
from jaxrace.model import vehicle
from outer import size_pack, sizing
from outer.solves import identity, workers
from tests.cases import BRIEF, gen3, settings
from tests.outer.studies import CASE, once, times


@pytest.fixture(scope="module")
def local():
    return size_pack(gen3(CASE))


@pytest.mark.long
def test_local_workers_give_the_same_answer_although_one_is_killed(local):
    kill = once(lambda: psutil.Process(multiprocessing.active_children()[0].pid).kill())
    result = size_pack(gen3(CASE), workers=2, on_evaluation=kill)
    assert times(result) == pytest.approx(times(local))
    assert result.best.label == local.best.label
    assert not multiprocessing.active_children()


def test_a_job_that_kills_every_worker_is_given_up():
    class Dying(workers.Executor):
        def submit(self, *_):
            tries.append(future := workers.Future())
            future.set_exception(BrokenExecutor())
            return future

    tries = []
    pool = workers.Pool(2, lambda slot, fresh: Dying(), (BrokenExecutor,))
    assert list(pool.run(["job"])) == [("job", None)]
    assert len(tries) == 3


def test_the_bayesian_search_proposes_batches_of_distinct_packs(monkeypatch):
    batches, run = [], workers.Pool.run

    def recorded(pool, jobs):
        own = [job for job in jobs if job.setup.case.pack.model != "auto"]
        batches.append([job.design.label for job in own if job.task == "estimate"])
        return run(pool, jobs)

    monkeypatch.setattr(workers.Pool, "run", recorded)
    three = workers.Pool(3, lambda slot, fresh: workers._Inline())
    monkeypatch.setattr(sizing, "open_pool", lambda *_: nullcontext(three))
    result = size_pack(gen3(BRIEF))
    raced = [label for batch in batches for label in batch]
    assert max(map(len, batches)) == 3
    assert len(raced) == len(set(raced)) == len(result.evaluations)


def test_local_workers_are_refused_when_only_this_process_has_a_patched_law(monkeypatch):
    monkeypatch.setattr(vehicle, "drag_force", lambda car, kinetic: 0 * kinetic)
    with pytest.raises(StudyInterruptedError, match=r"process \d+ .* jaxrace\.model\.vehicle"):
        size_pack(gen3(CASE), workers=2)


def test_under_another_python_the_sources_are_compared_and_not_the_bytecode():
    study = identity.identity()
    study |= {"python": ("3.99.0", 0), "laws": dict.fromkeys(study["laws"], "other bytecode")}
    assert identity.difference(study) is None
    study["sources"]["inner.solver"] = "another text"
    assert "inner.solver" in identity.difference(study)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"wait_s": 5}, "Give --scheduler"), ({"wait_s": -1, "scheduler": "127.0.0.1"}, "0 seconds")],
)
def test_a_wait_that_cannot_apply_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        size_pack(gen3(CASE), **options)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


# As on Windows, a process's parent never changes. A shell may hand tests a Ctrl-C that is ignored.
STARTUP = """
import os, signal
os.getppid = lambda first=os.getppid(): first
signal.signal(signal.SIGINT, signal.default_int_handler)
"""
LONG = BRIEF | {"pack.parallel.max": 500, "search.method": "grid"}
COMMAND = ["-m", "jaxrace_cli", "size", "--workers", "2", *settings(LONG)]
SCRIPT = f"""
import sys, jaxrace, outer
tell = lambda pack: print(pack.label, file=sys.stderr)
outer.size_pack(jaxrace.load_case("gen3", {LONG}), workers=2, on_evaluation=tell)
"""


@pytest.mark.parametrize(
    ("arguments", "how"),
    [(COMMAND, "ctrl-c"), (["-c", SCRIPT], "ctrl-c"), (COMMAND, "kill")],
    ids=["ctrl-c", "ctrl-c in python", "kill"],
)
@pytest.mark.long
def test_no_worker_outlives_a_study_of_which_only_the_parent_is_stopped(tmp_path, arguments, how):
    if how == "ctrl-c" and sys.platform == "win32":
        pytest.skip("Ctrl-C is no signal there")
    (tmp_path / "sitecustomize.py").write_text(STARTUP)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    environment = os.environ | {"PYTHONPATH": path}
    with subprocess.Popen([sys.executable, *arguments], env=environment, **pipes) as parent:
        assert b"209s" in parent.stderr.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill() if how == "kill" else parent.send_signal(signal.SIGINT)
        deadline = time.monotonic() + 20
        while (left := list(filter(is_alive, children))) and time.monotonic() < deadline:
            time.sleep(0.05)
        for process in left:
            process.kill()
    assert len(children) >= 2
    assert not left
