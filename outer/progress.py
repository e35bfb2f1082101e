"""How far a study has come, and how long the rest may take."""

import time
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from jaxrace.case import Case

# A stage that overruns is taken to have this share of its expected solves still to do.
_LEAST_LEFT = 0.1


class Stage(StrEnum):
    SEARCH = "searching"
    VARIABLES = "racing along each variable"
    DRAWS = "racing the uncertain figures"
    BREAK_EVENS = "confirming the break-evens"


class Progress(NamedTuple):
    """`seconds_left` is rough, since a search learns as it goes; None until two solves are done."""

    stage: Stage
    solves: int
    seconds_left: float | None


OnProgress = Callable[[Progress], None]


def expected_solves(case: Case, packs: int) -> dict[Stage, float]:
    """Typical solves in each stage of a study that races so many packs, for the time left."""
    variables, inputs = len(case.search.vary or ()), len(case.uncertain or ())
    each_race = {
        Stage.SEARCH: packs * (2.5 if variables else 1) + 3,
        Stage.VARIABLES: 8 * variables,
        Stage.DRAWS: 12 * min(packs, 5) * bool(inputs),
        Stage.BREAK_EVENS: 5 * inputs,
    }
    return {stage: solves * len(case.races) for stage, solves in each_race.items()}


class Meter:
    """`expected` holds the solves that each stage is likely to take, in their order."""

    def __init__(self, expected: dict[Stage, float], on_progress: OnProgress | None) -> None:
        self._expected, self._on_progress = dict(expected), on_progress
        self._stage, self._done = Stage.SEARCH, dict.fromkeys(Stage, 0)
        self._clock: list[float] = []

    def begin(self, stage: Stage) -> None:
        self._stage = stage

    def expect(self, more: float) -> None:
        """Expect at least this many more solves in the present stage."""
        stage = self._stage
        self._expected[stage] = max(self._expected.get(stage, 0), self._done[stage] + more)

    def count(self, was_solved: bool) -> None:
        """Count one answer. One that came from the store took no time."""
        self._done[self._stage] += 1
        if was_solved:
            self._clock.append(time.monotonic())
        if self._on_progress is not None:
            self._on_progress(Progress(self._stage, sum(self._done.values()), self._seconds_left()))

    def _seconds_left(self) -> float | None:
        if len(self._clock) < 2:
            return None
        stages = list(Stage)
        left = sum(
            max(expected - self._done[stage], _LEAST_LEFT * expected)
            for stage, expected in self._expected.items()
            if stages.index(stage) >= stages.index(self._stage)
        )
        # From the end of the first solve, which also compiles.
        return left * (self._clock[-1] - self._clock[0]) / (len(self._clock) - 1)
