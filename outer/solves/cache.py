"""Answers to jobs: from memory, from the store, or from the workers."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from jaxrace.results.race import RaceResult
from outer.solves.jobs import Answer, Job
from outer.solves.store import Store
from outer.solves.workers import Pool


class SolveCache:
    """`solves` counts the jobs that ran, and `reused` those that the store already held.

    `on_answer` is told of each of those whether it was solved. Jobs of one key are done once.
    """

    def __init__(
        self, pool: Pool, store: Store | None, on_answer: Callable[[bool], None] = lambda _: None
    ) -> None:
        self.pool, self.store, self._on_answer = pool, store, on_answer
        self._answers: dict[str, Answer] = {}
        self.solves = self.reused = 0

    def answer(self, job: Job) -> Answer | None:
        """The job's answer, if it has been fetched."""
        found = self._answers.get(job.key)
        if isinstance(found, RaceResult):
            return replace(found, case=job.setup.case, design=job.design)
        return found

    def notes(self) -> tuple[str, ...]:
        """What a result says of the store."""
        new = f"{self.solves} {'is' if self.solves == 1 else 'are'} new"
        counts = f"{self.reused} solve{'s' * (self.reused > 1)} came from the store, and {new}."
        return (*[counts] * bool(self.reused), *(self.store.notes() if self.store else ()))

    def fetch(self, jobs: Sequence[Job]) -> Iterator[Job]:
        """Yields each job once it has an `answer`."""
        missing: dict[str, list[Job]] = defaultdict(list)
        for job in dict.fromkeys(jobs):
            if job.key not in self._answers and self.store and (kept := self.store.get(job)):
                self._answers[job.key] = kept
                self.reused += 1
                self._on_answer(False)
            if job.key in self._answers:
                yield job
            else:
                missing[job.key].append(job)
        for job, answer in self.pool.run([first for first, *_ in missing.values()]):
            died = f"Every worker died on {job.design.label}."
            self._answers[job.key] = answer or job.failed(died)
            self.solves += 1
            if answer is not None and self.store is not None:
                self.store.put(job, answer)
            self._on_answer(True)
            yield from missing[job.key]
