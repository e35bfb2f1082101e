"""Where jobs run: in this process, in local ones, or on a Dask cluster."""

import gc
import math
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any

from jaxrace.errors import InputError
from outer.solves.identity import identity, run_if_same
from outer.solves.jobs import Answer, Job
from outer.solves.solver import forget, preload, run

_TRIES = 3
_CONNECT_S = 15
_WAIT_S = 60
Solve = Callable[[Job], Answer]
Futures = Collection[Future[Answer]]


def _first_done(futures: Futures) -> Iterable[Future[Answer]]:
    return wait(futures, return_when=FIRST_COMPLETED).done


class Pool:
    """Slots that each run one job at a time. `executor(slot, fresh)` gives a slot's executor.

    `solver()` gives the function that a batch's jobs go to, and `done` waits for some to finish.
    """

    def __init__(
        self,
        slots: int,
        executor: Callable[[int, bool], Executor],
        deaths: tuple[type[BaseException], ...] = (),
        solver: Callable[[], Solve] = lambda: run,
        done: Callable[[Futures], Iterable[Future[Answer]]] = _first_done,
    ) -> None:
        self.slots, self._executor, self._deaths = slots, executor, deaths
        self._solver, self._done = solver, done

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer | None]]:
        """Answers as they come. A job whose worker dies is tried again, and at last gives None."""
        waiting, tries, solve = deque(jobs), Counter[Job](), self._solver()
        idle = [(slot, False) for slot in reversed(range(self.slots))]
        running: dict[Future[Answer], tuple[int, Job]] = {}
        while waiting or running:
            while waiting and idle:
                (slot, fresh), job = idle.pop(), waiting.popleft()
                try:
                    running[self._executor(slot, fresh).submit(solve, job)] = (slot, job)
                except self._deaths:
                    running[self._executor(slot, True).submit(solve, job)] = (slot, job)
            for future in self._done(running):
                slot, job = running.pop(future)
                died = isinstance(future.exception(), self._deaths)
                idle.append((slot, died))
                tries[job] += 1
                if died and tries[job] < _TRIES:
                    waiting.appendleft(job)
                else:
                    yield job, None if died else future.result()


@contextmanager
def open_pool(workers: int, scheduler: str | None, wait_s: float | None = None) -> Iterator[Pool]:
    if workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}.")
    if wait_s is not None and scheduler is None:
        raise InputError("--wait is the time to wait for a cluster. Give --scheduler too.")
    if wait_s is not None and (wait_s < 0 or math.isnan(wait_s)):
        raise InputError(f"--wait must be 0 seconds or more, not {wait_s:g}.")
    if scheduler is not None:
        with _cluster(scheduler, workers, _WAIT_S if wait_s is None else wait_s) as pool:
            yield pool
    elif workers > 1:
        with _local(workers) as pool:
            yield pool
    else:
        forget()
        yield Pool(1, lambda slot, fresh: _Inline())


class _Inline(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@contextmanager
def _local(workers: int) -> Iterator[Pool]:
    """An executor for each process: in a shared one, a death would fail every running job."""
    from loky import ProcessPoolExecutor

    executors: dict[int, Any] = {}
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PJRT_NPROC"), "1")
    one_thread["JAX_CPU_ENABLE_ASYNC_DISPATCH"] = "0"
    # loky would take the memory of a full race for a leak, and restart the worker with a warning.
    environment = one_thread | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
    lifeline, held = Pipe(duplex=False)

    def executor(slot: int, fresh: bool) -> Executor:
        if fresh:
            executors.pop(slot).shutdown(kill_workers=True)
        if slot not in executors:
            executors[slot] = ProcessPoolExecutor(
                1, initializer=_prepare_worker, initargs=(lifeline,), env=environment
            )
        return executors[slot]

    try:
        # They import their libraries while this process does.
        for slot in range(min(workers, os.cpu_count() or 1)):
            executor(slot, False).submit(int)
        yield Pool(workers, executor, (BrokenExecutor,), _remote)
    finally:
        for each in executors.values():
            each.shutdown(kill_workers=True)
        lifeline.close()
        held.close()


def _prepare_worker(lifeline: Connection) -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it.

    Nothing is ever sent on the lifeline. Every system closes its other end with the parent.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    # Imports make millions of objects that live on, and need no sweeping.
    gc.set_threshold(200_000)
    preload()


@contextmanager
def _cluster(address: str, workers: int, wait_s: float) -> Iterator[Pool]:
    try:
        from distributed import KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install jaxrace with its "cluster" extra.'
        ) from None
    from outer.solves.cluster import Cluster

    with Cluster(address, _CONNECT_S, wait_s) as cluster:
        present = cluster.start()
        slots = workers if workers > 1 else present
        yield Pool(slots, lambda slot, fresh: cluster, (KilledWorker,), _remote, cluster.wait)


def _remote() -> Solve:
    return partial(run_if_same, identity())
