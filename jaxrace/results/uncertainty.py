"""How sure a study's choice is, when its inputs are guesses."""

from typing import Literal

from jaxrace.results.candidate import Candidate
from jaxrace.results.records import Record


class Contender(Candidate):
    """How a pack fares over the random draws of the uncertain inputs.

    `mean_loss` is against each draw's best contender, in seconds or points. A pack that cannot
    finish loses the whole of that best time, or the points of that event. `not_converged` counts
    its solves that gave no answer, for which the estimate stands in.
    """

    chance_best: float
    chance_to_finish: float
    mean_loss: float
    not_converged: int


class BreakEven(Record):
    """The winner stays best while the input is `under` or `over` this `value`; then `rival` is.

    It is `confirmed` if solves of both packs showed the winner ahead at `holds_at` and behind at
    `lost_at`. Otherwise the value is an estimate, and those are where it was last tried.
    """

    stays_best: Literal["under", "over"]
    value: float
    rival: Candidate
    holds_at: float
    lost_at: float
    confirmed: bool


class Input(Record):
    """A key of `[uncertain]`, with the winner's own `value` and the ends of its spread.

    `worth_knowing` is the mean loss that knowing it exactly would save. `share` is its part in how
    the gaps between the contenders scatter.
    """

    key: str
    value: float
    low: float
    high: float
    worth_knowing: float
    share: float
    break_evens: tuple[BreakEven, ...]


class Unsolved(Record):
    """A draw on which the solver did not converge."""

    pack: str
    figures: dict[str, float]


class Uncertainty(Record):
    """The contending `packs`, least mean loss first, and the `inputs`, most decisive first.

    The chances are over `draws`. Their `method` is "slopes" if the estimate held at the
    `solved_draws`, and "solves" if packs had to be solved on every one. `worst_miss` is the most
    that the estimate missed a gap between two packs by, when it was last tried.
    """

    unit: str
    packs: tuple[Contender, ...]
    choice: Contender
    inputs: tuple[Input, ...]
    draws: int
    solved_draws: int
    method: Literal["slopes", "solves"]
    worst_miss: float
    not_converged: tuple[Unsolved, ...]
