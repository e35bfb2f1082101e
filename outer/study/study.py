"""The record of a study: its packs, what each has shown, and the way to race more of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from jaxrace.case import Case, Design
from jaxrace.results.race import describe
from jaxrace.results.records import Kind
from jaxrace.results.sizing import Evaluation
from jaxrace.tracks.track import Floats
from outer.local.tuning import Tuner
from outer.objective import Objective, weighted_time
from outer.solves.jobs import LADDER, Job
from outer.solves.raced import RacedPack
from outer.solves.races import Races
from outer.space import Space, most_alike
from outer.study.ladder import Ladder
from outer.study.surrogate import Surrogate

OnEvaluation = Callable[[Evaluation], None]
# A pack's likeliest value, and the lower and the upper end of its 95% band.
Band = tuple[float, float, float]


@dataclass
class Study:
    """A new pack races at the fidelity `rung`, and at its own best figures of any variables."""

    space: Space
    races: Races
    rung: Kind
    on_evaluation: OnEvaluation | None = None
    ladder: Ladder = field(init=False)
    tuner: Tuner = field(init=False)
    _surrogate: Surrogate | None = field(init=False, default=None)
    _bands: dict[Design, Band] | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self.restart()

    def restart(self, figures: Floats | None = None) -> None:
        """Forget every pack. The next one's variables start at these shares of their ranges."""
        self.ladder, self._surrogate, self._bands = Ladder(self.objective), None, None
        self.tuner = Tuner(self.case, self.races, figures)

    @property
    def case(self) -> Case:
        return self.space.case

    @property
    def objective(self) -> Objective:
        return self.races.objective

    @property
    def slots(self) -> int:
        """How many solves can run at once."""
        return self.races.cache.pool.slots

    @property
    def solved_count(self) -> int:
        return sum(raced.was_solved for raced in self.ladder.packs.values())

    @property
    def margin(self) -> float:
        """Packs whose values are this close score the same."""
        scale = self.objective.scale(min(self.ladder.values().values()))
        return scale * self.case.search.margin_percent / 100

    def race(self, designs: Iterable[Design]) -> None:
        """Race those of these packs that are new."""
        new = [design for design in dict.fromkeys(designs) if design not in self.ladder.packs]
        while new:
            # Each pack starts from the nearest before it, so a long list goes in growing batches.
            count = max(self.slots, len(self.ladder.packs) // 2)
            batch, new = new[:count], new[count:]
            like = {design: self._nearest(design) for design in batch}
            race = self.tuner.tuned if self.case.search.vary else self.races.of
            self._add(batch, race(batch, self.rung, like=like, on_raced=self._tell))

    def refine(self, designs: Sequence[Design], meanwhile: Sequence[Job] = ()) -> None:
        """Race each of these packs one rung more exactly than it has been, at the same figures."""
        earlier = {design: self.ladder.packs[design] for design in designs}
        for rung, finer in pairwise(LADDER):
            batch = {raced.design: d for d, raced in earlier.items() if raced.fidelity is rung}
            packs = self.races.of(list(batch), finer, meanwhile=meanwhile if batch else ())
            for figured, design in batch.items():
                self._tell(design, packs[figured])
                self._add([design], {design: packs[figured]})

    def surrogate(self) -> Surrogate:
        """The Gaussian process through the raced packs. It is fitted once for each new result."""
        if self._surrogate is None:
            self._surrogate = Surrogate(self.space, self.ladder, self.rung)
        return self._surrogate

    def bands(self) -> dict[Design, Band]:
        """The surrogate's band for every pack. Only a Bayesian search has any."""
        if self._bands is None:
            self._bands = {}
            if self.case.search.method == "bayes" and len(self.ladder.values()) > 1:
                rows = zip(*self.surrogate().band(), strict=True)
                self._bands = dict(zip(self.space.designs, rows, strict=True))
        return self._bands

    def expected_values(self) -> dict[Design, float]:
        """The value of each raced pack that has one, and the prediction for each unraced pack."""
        values, raced = self.ladder.values(), self.ladder.packs
        best = min(values.values())
        return values | {
            d: max(band[0], best) for d, band in self.bands().items() if d not in raced
        }

    def evaluation(self, design: Design) -> Evaluation:
        """A raced pack as results list it, with its correction."""
        raced = replace(self.ladder.packs[design], races=self.ladder.corrected_races(design))
        return self._evaluation(design, raced, self.ladder.value(design))

    def _evaluation(self, design: Design, raced: RacedPack, value: float | None) -> Evaluation:
        races = raced.races
        worst = next(race for race in races if race.status == raced.status)
        place = f"{worst.case.race.name}: " if worst.message and len(races) > 1 else ""
        finished = all(race.race_time_s is not None for race in races)
        keys: dict[str, Any] = {
            "status": worst.status,
            "kind": Kind.FULL if raced.fidelity is Kind.FULL else Kind.REPRESENTATIVE,
            "coarse": raced.fidelity is Kind.COARSE or None,
            "race_time_s": weighted_time(races) if finished else None,
            "race_times_s": [race.race_time_s for race in races],
            "message": place + worst.message,
            "ties": [twin.label for twin in self.space.twins[design]],
            "strategy": max(races, key=lambda race: race.case.race.laps).strategy,
            "ruled_out": (finished and value is None) or None,
        }
        stated = {} if value is None else self.objective.result_keys(value, races)
        return Evaluation(**describe(worst.design, worst.case) | keys | stated)

    def _tell(self, design: Design, raced: RacedPack) -> None:
        if self.on_evaluation is not None:
            self.on_evaluation(self._evaluation(design, raced, raced.value))

    def _add(self, designs: Sequence[Design], packs: dict[Design, RacedPack]) -> None:
        # In the order asked, so that the search does not depend on which worker was quicker.
        for design in designs:
            self.ladder.add(design, packs[design])
        self._surrogate = self._bands = None

    def _nearest(self, design: Design) -> RacedPack | None:
        """The finished pack that is most like this one: of its own family, if there is one."""
        finished = (other for other, raced in self.ladder.packs.items() if raced.value is not None)
        nearest = most_alike(design, finished)
        return None if nearest is None else self.ladder.roughest(nearest)
