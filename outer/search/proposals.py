"""Which packs to race next. An empty answer ends the search."""

import numpy as np

from jaxrace.case import Design
from jaxrace.case.sections import Search
from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer import objective
from outer.search.history import SearchHistory
from outer.search.surrogate import Surrogate
from outer.space import Space

# The search has converged when no pack is expected to gain this share of the race time.
_NEGLIGIBLE_GAIN = 5e-6
# Between packs that lie apart, the coarse mesh's error differs by more than this.
_NEGLIGIBLE_IF_COARSE = 2e-4
# Solves held back from the budget, for the winner's neighbours.
_RESERVE = 4
_FAILURE_RADIUS = 0.15
# Another cell's best pack is raced if it may come this much nearer to the winner than any has.
_ABOUT_ITS_BEST = 0.8


def propose(space: Space, history: SearchHistory, search: Search, count: int) -> list[Design]:
    untried = [design for design in space.designs if design not in history.packs]
    if search.method == "grid":
        return untried
    left = (search.max_solves or len(space.designs)) - history.solved_count
    if not untried or left <= 0:
        return []
    if search.method == "random":
        order = np.random.default_rng(search.seed).permutation(len(space.designs))
        drawn = [space.designs[k] for k in order if space.designs[k] not in history.packs]
        return drawn[: max(min(left, budget(space, search) - history.solved_count), 0)]
    return _bayesian(space, history, search, min(count, left))[:left]


def budget(space: Space, search: Search) -> int:
    """The solves that a search allows itself, unless the winner's neighbours need more."""
    one_axis = space.features.shape[1] == 1
    return search.max_solves or (9 if one_axis else 30)


def _bayesian(space: Space, history: SearchHistory, search: Search, count: int) -> list[Design]:
    times, spare = history.times(), budget(space, search) - history.solved_count
    wanted = min(space.features.shape[1] + 1, len(space.designs))
    leader = history.leader()
    if leader is None or (len(times) < wanted and spare > 0):
        return _spread_out(space, history, search.seed, count) if spare > 0 else []
    surrogate = Surrogate(space, history, search.seed)
    allowed = _clear_of_failures(space, history)
    room = spare - (_RESERVE if space.axes > 1 else 1)
    negligible = _NEGLIGIBLE_IF_COARSE if history.coarse.packs else _NEGLIGIBLE_GAIN
    negligible += 3 * objective.resolution(space.case)
    batch: list[Design] = []
    while len(batch) < min(count, room):
        gain = surrogate.expected_gain() * allowed
        if gain.max() < negligible:
            break
        allowed[choice := int(np.argmax(gain))] = 0.0
        batch.append(space.designs[choice])
        if len(batch) < count:
            surrogate.believe(batch[-1])
    if batch:
        return batch
    predicted = surrogate.band()[0]
    # Straight to where the surrogate has its best, and not there by one neighbour at a time.
    better = (predicted < times[leader] * (1 - _NEGLIGIBLE_GAIN)) & (allowed > 0.5)
    if room > 0 and better.any():
        return [space.designs[k] for k in np.argsort(predicted) if better[k]][: min(count, room)]
    if neighbours := [d for d in space.neighbours(leader) if d not in history.packs]:
        return neighbours
    # The coarse mesh would tell no better than the surrogate which packs are nearly as good.
    if (others := _best_of_each(space, times, predicted, allowed)) or history.coarse.packs:
        return others[: max(spare, 0)]
    # What is left of the budget goes to those that may be.
    close = predicted <= times[leader] * (1 + 1.2 * search.margin_percent / 100)
    ranked = (space.designs[k] for k in np.argsort(predicted) if close[k] and allowed[k])
    return list(ranked)[: max(spare, 0)]


def _best_of_each(
    space: Space, times: dict[Design, float], predicted: Floats, allowed: Floats
) -> list[Design]:
    """A cell that loses is listed by its best pack, which must be about the best that it has."""
    best, found = min(times.values()), []
    for family in space.families:
        raced = min((time for d, time in times.items() if d.family == family), default=np.inf)
        own = np.where(
            np.array([d.family == family for d in space.designs]) & (allowed > 0.5),
            predicted,
            np.inf,
        )
        if raced > best and own.min() - best < _ABOUT_ITS_BEST * (raced - best):
            found.append(space.designs[int(own.argmin())])
    return found


def _spread_out(space: Space, history: SearchHistory, seed: int, count: int) -> list[Design]:
    """A seeded start in the middle of the space, then packs far from all that were tried."""
    random = np.random.default_rng([seed, len(history.packs)])
    features, taken = space.features, [space.index[design] for design in history.packs]
    sizes = features[:, : space.axes]
    off_centre = np.abs(sizes - np.median(sizes, axis=0)) / (np.ptp(sizes, axis=0) + 1e-9)
    central = 1 - off_centre.max(axis=1) / 1.01
    for _ in range(min(count, len(features) - len(taken))):
        gaps = np.ones(len(features))
        if taken:
            gaps = np.min([np.linalg.norm(features - features[k], axis=1) for k in taken], axis=0)
        score = (gaps + 1e-9) * central * random.uniform(0.5, 1, len(features))
        if history.packs and not history.times():
            # Nothing has finished yet, and most packs that fail are too small.
            score *= np.exp(4 * (sizes[:, 0] - sizes[:, 0].max()))
        score[taken] = -1
        taken.append(int(np.argmax(score)))
    return [space.designs[k] for k in taken[len(history.packs) :]]


def _clear_of_failures(space: Space, history: SearchHistory) -> Floats:
    """0 for packs that were tried, rising to 1 with the distance from those that cannot finish."""
    allowed = np.ones(len(space.designs))
    for design, pack in history.packs.items():
        if pack.status is Status.INFEASIBLE:
            gaps = np.linalg.norm(space.features - space.features[space.index[design]], axis=1)
            allowed *= 1 - np.exp(-((gaps / _FAILURE_RADIUS) ** 2))
        allowed[space.index[design]] = 0.0
    return allowed
