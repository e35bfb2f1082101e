"""Which packs to race next. An empty answer ends the search."""

import numpy as np

from jaxrace.case import Design
from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer.solves.raced import log_ratios
from outer.space import Space
from outer.study import ties
from outer.study.study import Study

# The packs that a search allows itself.
_ONE_AXIS, _SEVERAL_AXES, _FOR_EACH_FAMILY = 9, 30, 6
# The search explores until no pack is expected to gain this share of the margin.
_WORTH_EXPLORING = 0.4
# Packs are avoided within about this distance of one that failed, in the space's features.
_FAILURE_RADIUS = 0.15
# A losing cell's best pack is raced if it may leave under this share of that cell's gap.
_ABOUT_ITS_BEST = 0.8
# Slopes are followed this far, by `Design.distance`.
_REACH = 0.4


def propose(study: Study) -> list[Design]:
    space, search, raced = study.space, study.case.search, study.ladder.packs
    untried = [design for design in space.designs if design not in raced]
    if search.method == "grid" or not untried:
        return untried
    spare = budget(space) - study.solved_count
    if search.method == "random":
        order = np.random.default_rng(search.seed).permutation(len(space.designs))
        drawn = [space.designs[k] for k in order if space.designs[k] not in raced]
        return drawn[: max(spare, 0)]
    left = (search.max_solves or len(space.designs)) - study.solved_count
    return _bayesian(study, spare)[:left] if left > 0 else []


def budget(space: Space) -> int:
    """The packs that a search allows itself, unless the winner's neighbours need more."""
    several = max(_SEVERAL_AXES, _FOR_EACH_FAMILY * len(space.families))
    return space.case.search.max_solves or (_ONE_AXIS if space.features.shape[1] == 1 else several)


def _bayesian(study: Study, spare: int) -> list[Design]:
    space, values = study.space, study.ladder.values()
    if len(values) <= space.features.shape[1] and spare > 0:
        return _spread_out(study, min(study.slots, spare))
    if len(values) < 2:
        return [d for one in values for d in space.neighbours(one) if d not in study.ladder.packs]
    # The rest of the budget is kept for the winner's neighbours.
    count, allowed = min(study.slots, spare - space.axes**2), _clear_of_failures(study)
    return (
        _most_promising(study, allowed.copy(), count)
        or _predicted_best(study, allowed)[: max(count, 0)]
        or _unraced_neighbours(study)
        or _best_of_each_family(study, allowed)[: max(spare, 0)]
    )


def _most_promising(study: Study, allowed: Floats, count: int) -> list[Design]:
    """Up to `count` packs with the greatest expected improvement, each far from the others."""
    surrogate, batch = study.surrogate(), list[Design]()
    enough = _WORTH_EXPLORING * study.margin + study.objective.resolution
    while len(batch) < count:
        if batch:
            surrogate = surrogate.believing(batch[-1])
        gain = surrogate.expected_gain() * allowed
        if gain.max() <= enough:
            break
        allowed[best := int(np.argmax(gain))] = 0.0
        batch.append(study.space.designs[best])
    return batch


def _predicted_best(study: Study, allowed: Floats) -> list[Design]:
    """The packs that are predicted to beat the best so far, the best first."""
    to_beat = min(study.ladder.values().values()) - ties.NEGLIGIBLE * study.margin
    predicted = {
        d: band[0] for d, band in study.bands().items() if allowed[study.space.index[d]] > 0.5
    }
    return sorted((d for d in predicted if predicted[d] < to_beat), key=predicted.__getitem__)


def _unraced_neighbours(study: Study) -> list[Design]:
    """The choice itself if it is unraced, or else those of its neighbours that the result explains.

    These are the packs with another count in parallel, and any that may not tie with it.
    """
    chosen, raced, bands = ties.choice(study), study.ladder.packs, study.bands()
    assert chosen is not None
    if chosen not in raced:
        return [chosen]
    best = min(study.ladder.values().values())
    unraced = (design for design in study.space.neighbours(chosen) if design not in raced)
    return [
        design
        for design in unraced
        if design.parallel != chosen.parallel
        or max(abs(end - best) for end in bands[design]) > study.margin
    ]


def _best_of_each_family(study: Study, allowed: Floats) -> list[Design]:
    """A cell that loses is listed by its best pack, which must be about the best that it has."""
    values, bands, found = study.ladder.values(), study.bands(), []
    best = min(values.values())
    for family in study.space.families:
        gap = min((v for d, v in values.items() if d.family == family), default=np.inf) - best
        own = [d for d in bands if d.family == family and allowed[study.space.index[d]] > 0.5]
        for hoped in ({d: bands[d][0] for d in own}, _by_own_slopes(study, family, own)):
            likeliest = min(hoped, key=hoped.__getitem__, default=None)
            if likeliest and gap > study.margin and hoped[likeliest] - best < _ABOUT_ITS_BEST * gap:
                found.append(likeliest)
                break
    return found


def _by_own_slopes(study: Study, family: tuple[str, ...], own: list[Design]) -> dict[Design, float]:
    """What the packs near a family's best may get, by the slopes of its raced packs alone.

    The surrogate takes cells to be more alike than they are. Of what the tangents promise, a
    parabola gives half.
    """
    values = {d: value for d, value in study.ladder.values().items() if d.family == family}
    slopes = {d: by for d in values if (by := study.ladder.roughest(d).by_counts) is not None}
    if not slopes:
        return {}
    leader = min(values, key=values.__getitem__)

    def promised(design: Design) -> float:
        return max(values[at] + float(by @ log_ratios(design, at)) for at, by in slopes.items())

    return {d: (values[leader] + promised(d)) / 2 for d in own if d.distance(leader) <= _REACH}


def _spread_out(study: Study, count: int) -> list[Design]:
    """A seeded start in the middle of the space, then packs far from all that were tried."""
    space, raced = study.space, study.ladder.packs
    random = np.random.default_rng([study.case.search.seed, len(raced)])
    features, taken = space.features, [space.index[design] for design in raced]
    sizes = features[:, : space.axes]
    off_centre = np.abs(sizes - np.median(sizes, axis=0)) / (np.ptp(sizes, axis=0) + 1e-9)
    central = 1 - off_centre.max(axis=1) / 1.01
    for _ in range(min(count, len(features) - len(taken))):
        gaps = np.ones(len(features))
        if taken:
            gaps = np.min([np.linalg.norm(features - features[k], axis=1) for k in taken], axis=0)
        score = (gaps + 1e-9) * central * random.uniform(0.5, 1, len(features))
        if raced and not study.ladder.values():
            # Nothing has finished yet, and most packs that fail are too small.
            score *= np.exp(4 * (sizes[:, 0] - sizes[:, 0].max()))
        score[taken] = -1
        taken.append(int(np.argmax(score)))
    return [space.designs[k] for k in taken[len(raced) :]]


def _clear_of_failures(study: Study) -> Floats:
    """0 for packs that were tried, rising to 1 with the distance from those that cannot finish."""
    space, allowed = study.space, np.ones(len(study.space.designs))
    for design, pack in study.ladder.packs.items():
        if pack.value is None and pack.status is not Status.NOT_CONVERGED:
            gaps = np.linalg.norm(space.features - space.features[space.index[design]], axis=1)
            allowed *= 1 - np.exp(-((gaps / _FAILURE_RADIUS) ** 2))
        allowed[space.index[design]] = 0.0
    return allowed
