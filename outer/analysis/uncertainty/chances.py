"""From the contenders' values over the draws to their losses, and to what decides between them."""

import numpy as np

from jaxrace.tracks.track import Floats
from outer.analysis.uncertainty.draws import Contest

# The highest power in the fit of an input's effect.
_DEGREE = 3


def losses_of(contest: Contest, values: Floats) -> Floats:
    """How far each entrant is behind the best of each draw, from a table of their values."""
    values, best, objective = values.copy(), values.min(axis=1), contest.study.objective
    for column, entrant in zip(values.T, contest.entrants.values(), strict=True):
        for draw in (draw for draw in entrant.failed_draws if draw < len(values)):
            column[draw] = objective.without_finishing(entrant.solved[draw].raced.races, best[draw])
    # A draw that no pack finishes tells none of them apart.
    values[~np.isfinite(best)] = 0.0
    return np.asarray(values - values.min(axis=1, keepdims=True))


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
