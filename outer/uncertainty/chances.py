"""From the contenders' values over the draws to their losses, and to what decides between them."""

import numpy as np

from jaxrace.results.records import Status
from jaxrace.tracks.track import Floats
from outer import objective
from outer.uncertainty.field import Field

_DEGREE = 3


def losses_of(field: Field, values: Floats) -> Floats:
    """In seconds or points, against the best of each draw."""
    times = np.exp(values)
    best = times.min(axis=1)
    for column, entrant in zip(times.T, field.entrants.values(), strict=True):
        for draw in (draw for draw in entrant.having(Status.INFEASIBLE) if draw < len(times)):
            races = entrant.solved[draw].raced.races
            column[draw] = objective.without_finishing(races, float(best[draw]))
    # A draw that no pack finishes tells none of them apart.
    times[~np.isfinite(times).any(axis=1)] = 1.0
    return np.asarray(objective.behind(field.case, times, times.min(axis=1, keepdims=True)))


def influence(draws: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """For each input: the mean loss that knowing it would save, and its share of the scatter.

    Each pack's gap to the choice is fitted as a sum of one polynomial in each input. Knowing an
    input, one would take the pack that its polynomial favours.
    """
    count, width = draws.shape
    gaps = losses - losses[:, [losses.mean(axis=0).argmin()]]
    degree = int(np.clip(count // (4 * width), 1, _DEGREE))
    powers = (draws - 0.5)[..., None] ** np.arange(1, degree + 1)
    powers -= powers.mean(axis=0)
    factors = np.linalg.lstsq(powers.reshape(count, -1), gaps - gaps.mean(axis=0), rcond=None)[0]
    effects = np.einsum("dip,ipk->idk", powers, factors.reshape(width, degree, -1))
    saved = np.abs((gaps.mean(axis=0) + effects).min(axis=2).mean(axis=1))
    # Packs that are seldom near the best have little say.
    nearness = 1 / (gaps.mean(axis=0) ** 2 + gaps.var(axis=0) + 1e-300) * gaps.any(axis=0)
    scatter = effects.var(axis=1) @ nearness
    return saved, scatter / (scatter.sum() or 1.0)
