"""Studies on a Dask cluster of the test's own, whose parts die, return and differ."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from jaxrace import InputError, load_result
from jaxrace.errors import StudyInterruptedError
from outer import size_pack
from outer.solves import workers
from tests.cases import BRIEF, gen3, settings
from tests.outer.studies import CASE, once, times

pytestmark = pytest.mark.long

distributed = pytest.importorskip("distributed")
OTHER_LAW = "import inner; from jaxrace.model import vehicle; vehicle.GRAVITY = 9.80665"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Dask:
    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        self.address = f"tcp://127.0.0.1:{free_port()}"
        self.start_scheduler()

    def start_scheduler(self):
        self.scheduler = self._start("scheduler", "--host", self.address)

    def add_worker(self, first="pass"):
        """It runs the code `first`, and has joined when this returns."""
        port = free_port()
        (script := self.folder / f"first_{port}.py").write_text(first)
        place = ("--host", "127.0.0.1", "--worker-port", str(port))
        options = ("--nthreads", "1", "--no-nanny", "--preload", str(script))
        worker = self._start("worker", self.address, *place, *options)
        worker.address = f"tcp://127.0.0.1:{port}"
        with distributed.Client(self.address, timeout=60, set_as_default=False) as client:
            while worker.address not in client.nthreads():
                assert worker.poll() is None
                time.sleep(0.1)
        return worker

    def _start(self, *arguments):
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as stack:
        yield Dask(stack, tmp_path)


@pytest.fixture(scope="module")
def local():
    return size_pack(gen3(CASE))


def test_a_cluster_gives_the_local_answer_although_a_worker_is_killed(dask, local):
    doomed, _ = dask.add_worker(), dask.add_worker()
    result = size_pack(gen3(CASE), scheduler=dask.address, on_evaluation=once(doomed.kill))
    assert doomed.poll() is not None
    assert times(result) == pytest.approx(times(local))
    assert result.best.label == local.best.label


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.5)
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        size_pack(gen3(CASE), scheduler=f"tcp://127.0.0.1:{free_port()}")


def test_every_worker_that_differs_is_refused_by_name_and_no_other(dask, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 120)
    reasons = {
        "from outer.solves import jobs; jobs.SOLVER_REVISION = 99": "has revision 99",
        "from outer.solves import identity; identity._version = lambda: '9.9'": "runs jaxrace 9.9",
        OTHER_LAW: "runs other code than the study in jaxrace.model.vehicle",
        "import sys; sys.modules['outer.solves.identity'] = None": "has another jaxrace, or none",
    }
    same = dask.add_worker()
    named = [
        f"{dask.add_worker(code).address} is refused: it {why}" for code, why in reasons.items()
    ]
    with pytest.raises(InputError) as refusal:
        size_pack(gen3(CASE), scheduler=dask.address)
    assert [words for words in named if words not in str(refusal.value)] == []
    assert same.address not in str(refusal.value)


def test_a_worker_that_differs_and_joins_later_is_refused_and_stores_nothing(dask, local, tmp_path):
    first, late, store = dask.add_worker(), [], tmp_path / "study.db"
    swap = once(lambda: (first.kill(), late.append(dask.add_worker(OTHER_LAW))))
    with pytest.raises(StudyInterruptedError) as stopped:
        size_pack(gen3(CASE), scheduler=dask.address, store=store, on_evaluation=swap)
    assert f"{late[0].address} is refused" in str(stopped.value)
    assert times(size_pack(gen3(CASE), store=store)) == pytest.approx(times(local))


@pytest.mark.parametrize("fate", ["kill", "suspend"])
def test_a_lost_scheduler_ends_the_study_after_the_wait_with_the_packs_so_far(dask, local, fate):
    dask.add_worker()
    lost = []
    strike = getattr(psutil.Process(dask.scheduler.pid), fate)
    with pytest.raises(StudyInterruptedError, match="does not answer, after a wait of 3 s") as end:
        size_pack(
            gen3(CASE),
            scheduler=dask.address,
            wait_s=3,
            on_evaluation=once(lambda: (strike(), lost.append(time.monotonic()))),
        )
    assert 3 <= time.monotonic() - lost[0] < 14
    result = end.value.result
    assert (result.status, result.best, result.front()) == ("interrupted", None, [])
    assert times(result) == pytest.approx({"209s20p": times(local)["209s20p"]}, rel=1e-2)
    assert "--store FILE" in result.interruption


@pytest.mark.parametrize("scheduler_too", [False, True])
def test_a_cluster_that_is_back_within_the_wait_finishes_the_study(
    dask, local, caplog, scheduler_too
):
    worker = dask.add_worker()

    def bring_back():
        while "Waiting up to 60 s" not in caplog.text and not study.done():
            time.sleep(0.05)
        if scheduler_too:
            dask.start_scheduler()
        dask.add_worker()

    def strike():
        for process in (dask.scheduler, worker) if scheduler_too else (worker,):
            process.kill()

    with ThreadPoolExecutor() as thread:
        options = {"scheduler": dask.address, "on_evaluation": once(strike)}
        study = thread.submit(size_pack, gen3(CASE), **options)
        bring_back()
    assert times(study.result()) == pytest.approx(times(local))
    assert "the study goes on" in caplog.text


@pytest.mark.parametrize(
    ("dead", "words", "as_json"),
    [("worker", "has no worker left", True), ("scheduler", "does not answer", False)],
)
def test_the_command_ends_with_the_packs_so_far(dask, tmp_path, dead, words, as_json):
    worker, store, folder = dask.add_worker(), tmp_path / "study.db", tmp_path / "out"
    command = [sys.executable, "-m", "jaxrace_cli", "size", "--search", "grid", *settings(BRIEF)]
    command += ["--scheduler", dask.address, "--wait", "3", "--store", store, "--out", folder]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command + ["--json"] * as_json, **pipes) as study:
        assert "209s10p" in study.stderr.readline()
        (worker if dead == "worker" else dask.scheduler).kill()
        out, err = study.communicate(timeout=60)
    saved = load_result(folder)
    assert (study.returncode, saved.status, saved.best) == (5, "interrupted", None)
    assert {path.name for path in folder.iterdir()} == {"result.json", "evaluations.csv"}
    assert words in err and f"go on from {store}" in err and "Traceback" not in err
    if as_json:
        assert json.loads(out) == saved.to_dict()
    else:
        assert "209s10p" in out and "Best" not in out
    assert size_pack(saved.case, store=store).reused == saved.solves > 0
