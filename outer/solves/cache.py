"""Answers to jobs: from memory, from the store, or from the workers."""

from collections.abc import Iterator, Sequence

from outer.solves.jobs import Answer, Job
from outer.solves.store import Store
from outer.solves.workers import Pool


class SolveCache:
    """`solves` counts the jobs that ran, and `reused` those that the store already held."""

    def __init__(self, pool: Pool, store: Store | None) -> None:
        self.pool, self.store = pool, store
        self.answers: dict[Job, Answer] = {}
        self.solves = self.reused = 0

    def fetch(self, jobs: Sequence[Job]) -> Iterator[Job]:
        """Yields each job once it is in `answers`."""
        missing = []
        for job in dict.fromkeys(jobs):
            if job not in self.answers and self.store and (kept := self.store.get(job)):
                self.answers[job] = kept
                self.reused += 1
            if job in self.answers:
                yield job
            else:
                missing.append(job)
        for job, answer in self.pool.run(missing):
            self.answers[job] = answer or job.failed(f"Every worker died on {job.design.label}.")
            self.solves += 1
            if answer is not None and self.store is not None:
                self.store.put(job, answer)
            yield job
