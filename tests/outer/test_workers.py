import multiprocessing
import socket
import subprocess
import sys
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, nullcontext

import psutil
import pytest

from jaxrace import InputError
from outer import size_pack, sizing
from outer.solves import workers
from tests.cases import BRIEF, gen3

CASE = BRIEF | {"pack.parallel": {"min": 20, "max": 30}, "search.method": "grid"}


@pytest.fixture(scope="module")
def local():
    return size_pack(gen3(CASE))


def times(result):
    return {pack.label: pack.race_time_s for pack in result.evaluations}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def once(action):
    done = []
    return lambda evaluation: done or done.append(action())


def test_local_workers_give_the_same_answer_although_one_is_killed(local):
    kill = once(lambda: psutil.Process(multiprocessing.active_children()[0].pid).kill())
    result = size_pack(gen3(CASE), workers=2, on_evaluation=kill)
    assert times(result) == pytest.approx(times(local))
    assert result.best.label == local.best.label
    assert not multiprocessing.active_children()


def test_a_dask_cluster_gives_the_local_answer_although_a_worker_is_killed(local, tmp_path):
    pytest.importorskip("distributed")
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *quiet]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        dask("scheduler", "--host", address)
        options = ("worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny")
        doomed, _ = dask(*options), dask(*options)
        result = size_pack(
            gen3(CASE), scheduler=address, workers=2, on_evaluation=once(doomed.kill)
        )
        assert doomed.poll() is not None
    assert times(result) == pytest.approx(times(local))
    assert result.best.label == local.best.label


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
        batches.append([job.design.label for job in jobs if job.task == "estimate"])
        return run(pool, jobs)

    monkeypatch.setattr(workers.Pool, "run", recorded)
    three = workers.Pool(3, lambda slot, fresh: workers._Inline())
    monkeypatch.setattr(sizing, "open_pool", lambda *_: nullcontext(three))
    result = size_pack(gen3(BRIEF))
    raced = [label for batch in batches for label in batch]
    assert max(map(len, batches)) == 3
    assert len(raced) == len(set(raced)) == len(result.evaluations)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_S", 0.5)
    with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        size_pack(gen3(CASE), scheduler=f"tcp://127.0.0.1:{free_port()}")
