"""Where jobs run: in this process, in local ones, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from jaxrace.errors import InputError
from outer.solves.jobs import Answer, Job
from outer.solves.solver import forget, preload, run

_TRIES = 3
_CONNECT_S = 15


class Pool:
    """Slots that each run one job at a time. `executor(slot, fresh)` gives a slot's executor."""

    def __init__(
        self,
        slots: int,
        executor: Callable[[int, bool], Executor],
        deaths: tuple[type[BaseException], ...] = (),
    ) -> None:
        self.slots, self._executor, self._deaths = slots, executor, deaths

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Answer | None]]:
        """Answers as they come. A job whose worker dies is tried again, and at last gives None."""
        waiting, tries = deque(jobs), Counter[Job]()
        idle = [(slot, False) for slot in reversed(range(self.slots))]
        running: dict[Future[Answer], tuple[int, Job]] = {}
        while waiting or running:
            while waiting and idle:
                (slot, fresh), job = idle.pop(), waiting.popleft()
                try:
                    running[self._executor(slot, fresh).submit(run, job)] = (slot, job)
                except self._deaths:
                    running[self._executor(slot, True).submit(run, job)] = (slot, job)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, job = running.pop(future)
                died = isinstance(future.exception(), self._deaths)
                idle.append((slot, died))
                tries[job] += 1
                if died and tries[job] < _TRIES:
                    waiting.appendleft(job)
                else:
                    yield job, None if died else future.result()


@contextmanager
def open_pool(workers: int, scheduler: str | None) -> Iterator[Pool]:
    if workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}.")
    if scheduler is None and workers == 1:
        forget()
        yield Pool(1, lambda slot, fresh: _Inline())
    else:
        with _local(workers) if scheduler is None else _cluster(scheduler, workers) as pool:
            yield pool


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
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

    def executor(slot: int, fresh: bool) -> Executor:
        if fresh:
            executors.pop(slot).shutdown(kill_workers=True)
        if slot not in executors:
            executors[slot] = ProcessPoolExecutor(
                1, initializer=_prepare_worker, initargs=(os.getpid(),), env=one_thread
            )
        return executors[slot]

    try:
        # They import their libraries while this process does.
        for slot in range(min(workers, os.cpu_count() or 1)):
            executor(slot, False).submit(int)
        yield Pool(workers, executor, (BrokenExecutor,))
    finally:
        for each in executors.values():
            each.shutdown(kill_workers=True)


def _prepare_worker(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    preload()


@contextmanager
def _cluster(address: str, workers: int) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install jaxrace with its "cluster" extra.'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_S)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Run `dask worker {address}`."
            ) from None
        executor = client.get_executor(pure=False)
        slots = workers if workers > 1 else len(client.nthreads())
        yield Pool(slots, lambda slot, fresh: executor, (KilledWorker,))
