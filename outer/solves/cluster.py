"""A Dask cluster as an executor that refuses a worker that differs, and never waits for ever."""

import asyncio
import logging
import pickle
import time
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client
from distributed.client import ClosedClientError

from jaxrace.errors import InputError, StudyInterruptedError
from outer.solves.identity import difference, identity

_log = logging.getLogger("jaxrace")
_dask_logs = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
_LOOK_S, _GLANCE_S = 1.0, 0.01
# Dask's time-outs are among these.
_UNREACHABLE = (OSError, CancelledError, ClosedClientError)


class Cluster(Executor):
    """Jobs move only within `wait`. A request may take `connect_s`, and an outage `wait_s`."""

    def __init__(self, address: str, connect_s: float, wait_s: float) -> None:
        self.address, self._connect_s, self._wait_s = address, connect_s, wait_s
        self._calls: dict[Future[Any], bytes] = {}
        self._sent: dict[Future[Any], Any] = {}
        self._workers: set[str] = set()
        self._client: Any = None
        self._looked, self._last_well = 0.0, time.monotonic()
        self._trouble: str | None = None

    def start(self) -> int:
        """The number of workers."""
        for log in _dask_logs:
            log.addFilter(_is_news)
        try:
            self._connect(self._connect_s)
            with suppress(TimeoutError):
                self._client.wait_for_workers(1, timeout=self._connect_s)
            self._meet_workers(self._connect_s)
        except (*_UNREACHABLE, ValueError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {self.address}: {error}") from None
        except StudyInterruptedError as refusal:
            raise InputError(str(refusal)) from None
        if not self._workers:
            raise InputError(f"The scheduler has no workers. Run `dask worker {self.address}`.")
        return len(self._workers)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls[future] = _sealed(partial(fn, **kwargs), *args)
        return future

    def wait(self, futures: Collection[Future[Any]]) -> list[Future[Any]]:
        """Those that are done, once there is one."""
        if self._trouble is None:
            self._last_well = time.monotonic()
        while not (done := [future for future in futures if future.done()]):
            if time.monotonic() - self._looked > _LOOK_S:
                self._look()
            if self._client is not None and self._client.status == "running":
                with suppress(*_UNREACHABLE):
                    self._exchange()
            time.sleep(_GLANCE_S)
        return done

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._disconnect()
        for log in _dask_logs:
            log.removeFilter(_is_news)

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        self._sent.clear()
        self._workers = set()
        if client is not None:
            with suppress(*_UNREACHABLE):
                client.close(timeout=_LOOK_S)

    def _connect(self, timeout: float) -> None:
        self._disconnect()
        self._client = Client(self.address, timeout=timeout, set_as_default=False)

    def _exchange(self) -> None:
        """Send what is waiting, and take what is ready."""
        for future, call in list(self._calls.items()):
            sent = self._sent.get(future)
            if sent is None or sent.cancelled():
                self._sent[future] = self._client.submit(pickle.loads, call, pure=False)
            elif sent.status == "finished":
                answer = sent.result(self._connect_s)
                self._finish(future).set_result(answer)
            elif sent.status == "error":
                error = sent.exception(self._connect_s)
                # Only a worker's own account tells its name, and that it is the cause.
                self._check(self._names(self._connect_s))
                self._finish(future).set_exception(error)

    def _finish(self, future: Future[Any]) -> Future[Any]:
        del self._calls[future], self._sent[future]
        return future

    def _look(self) -> None:
        """Say when an outage begins and ends, and give up when it lasts."""
        left = self._last_well + self._wait_s - time.monotonic()
        timeout = min(self._connect_s, max(left, _LOOK_S))
        try:
            if self._client is None or self._client.status != "running":
                self._connect(_LOOK_S)
            self._meet_workers(timeout)
            trouble = None if self._workers else "has no worker left"
        except _UNREACHABLE:
            trouble = "does not answer"
        self._looked, scheduler = time.monotonic(), f"The Dask scheduler at {self.address}"
        if trouble is None:
            if self._trouble is not None:
                _log.warning(f"{scheduler} has workers again, and the study goes on.")
            self._last_well = self._looked
        elif self._looked - self._last_well >= self._wait_s:
            raise StudyInterruptedError(
                f"{scheduler} {trouble}, after a wait of {self._wait_s:g} s (--wait). "
                "Bring the cluster back."
            )
        elif self._trouble is None:
            _log.warning(f"{scheduler} {trouble}. Waiting up to {self._wait_s:g} s.")
        self._trouble = trouble

    def _meet_workers(self, timeout: float) -> None:
        present = self._names(timeout)
        newcomers, self._workers = present - self._workers, present
        self._check(newcomers)

    def _names(self, timeout: float) -> set[str]:
        return set(self._client.nthreads(callback_timeout=timeout))

    def _check(self, workers: Iterable[str]) -> None:
        """One that does not answer passes here: each job checks its worker again."""
        answers = {}
        if asked := sorted(workers):
            with suppress(TimeoutError):
                answers = self._client.run(
                    pickle.loads,
                    _sealed(difference, identity()),
                    workers=asked,
                    on_error="return",
                    callback_timeout=self._connect_s,
                )
        refusals = [
            f"The Dask worker {worker} is refused: it {_in_words(answer)}."
            for worker, answer in answers.items()
            if answer is not None and not isinstance(answer, OSError)
        ]
        if refusals:
            way_out = "Give every worker the same jaxrace as this process, and restart it."
            raise StudyInterruptedError(" ".join([*refusals, way_out]))


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for the lost connection that we report in words."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, (*_UNREACHABLE, asyncio.CancelledError))


def _in_words(answer: str | BaseException) -> str:
    return answer if isinstance(answer, str) else f"has another jaxrace, or none ({answer})"


def _sealed(function: Callable[..., Any], *arguments: Any) -> bytes:
    """A call that `pickle.loads` makes.

    Dask opens a plain one on the way, where another jaxrace would break the scheduler's or the
    worker's connection with no word of why.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return function, arguments

    return pickle.dumps(Call())
