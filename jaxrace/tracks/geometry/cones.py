"""Putting cones in order: the likeliest lane through them.

A lane is a run of gates, each a left and a right cone, and each step moves one of the two on. A
beam search scores every step by how an edge bends, how the width changes and whether the colour
fits. Colour is evidence and no more, so a wrong one, an orange one or none at all can be outvoted.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from jaxrace.files.numbers import Indices
from jaxrace.tracks.geometry.edges import nearest
from jaxrace.tracks.track import Floats, Points

LEFT, RIGHT, EITHER = 0, 1, 2

_BEAM = 64
_NEIGHBOURS = 20
_ATTEMPTS = 3
_TRIAL_STEPS = 30
_PATIENCE = 30  # steps without a better lane
# Scores and costs behave like log likelihoods.
_PER_CONE = 6.0
_COLOUR_COST = np.array([[0.0, 7.0, 4.0], [7.0, 0.0, 4.0]])  # by side, then by colour
_SHARED_COST = 6.0
_SKIP_COST = 4.0
_DEEPEST_FALL = 22.0  # a stretch that loses more than this is no lane


class Lane(NamedTuple):
    """The cones of each edge, in the order driven."""

    left: Indices
    right: Indices
    closed: bool
    score: float

    @property
    def cones(self) -> Indices:
        return np.union1d(self.left, self.right)

    def misfits(self, colours: Indices) -> Indices:
        """The cones that stand on the edge of the other colour."""
        left, right = self.left, self.right
        return np.union1d(left[colours[left] == RIGHT], right[colours[right] == LEFT])


def find_lane(points: Points, colours: Indices, width: float) -> Lane | None:
    """The best lane of about this width, with LEFT cones on its left. No two cones coincide."""
    search = _Search(points / width, colours)
    lanes, untried = list[Lane](), np.arange(len(points))
    while len(lanes) < _ATTEMPTS and len(untried) > 0.1 * len(points):
        if not (found := search.lane(untried)):
            break
        lanes.append(found)
        untried = np.setdiff1d(untried, found.cones)
    if not (best := max(lanes, key=attrgetter("score"), default=None)):
        return None
    if not len(best.left) + len(best.right) == len(best.cones) == len(points):
        # It may have begun at a false gate, which a ring must then pass.
        again = search.lane(best.left[len(best.left) // 2 :][:5])
        best = max(best, again or best, key=attrgetter("score"))
    if len(best.misfits(colours)):  # they may be a way across other stretches
        search.colour_cost = np.where(_COLOUR_COST > _PER_CONE, np.inf, _COLOUR_COST)
        best = max(best, search.lane(np.arange(len(points))) or best, key=attrgetter("score"))
    return best


class _Beam(NamedTuple):
    """The lanes so far, a row each. `gate`, `before` and `heading` have a column for each side."""

    gate: Indices
    before: Indices
    heading: Points
    width: Floats
    score: Floats
    peak: Floats
    first: Indices
    used: np.ndarray


class _Search:
    """The beam search for a lane. Its lengths are in widths of the lane."""

    def __init__(self, points: Points, colours: Indices) -> None:
        self.points, self.colours = points, colours
        self.colour_cost = _COLOUR_COST if (colours != EITHER).any() else np.ones((2, 3))
        gaps, near = nearest(points, points, _NEIGHBOURS + 1)
        self.near, gaps = near[:, 1:], gaps[:, 1:]
        self.steps = points[self.near] - points[:, None]
        usual = 1.25 * max(1.0, float(np.median(gaps[:, :3].max(axis=1))))
        # Where each neighbour lies as seen along the step to each other one.
        relative = self.steps[:, None, :] / self.steps[:, :, None]
        aside = relative.imag * gaps[:, :, None]
        passed = (relative.real > 0.01) & (relative.real < 0.99)
        cost = np.where(gaps > 5 * usual, np.inf, np.clip(14 * np.log(gaps / usual), 0, 8))
        # A step should pass no cone on the edge itself, nor one in the lane to its right or left.
        self.step_cost = np.stack(
            [
                cost + _SKIP_COST * (passed & (inside > -0.15) & (inside < 0.5)).sum(axis=2)
                for inside in (-aside, aside)
            ]
        )

    def lane(self, among: Indices) -> Lane | None:
        """The best lane through a gate at one of these cones."""
        gates = self._gates(among)
        if not len(gates):
            return None
        # A first gate is only a guess. One that a short trial passes through is part of a lane.
        trial, _, _ = self._follow(gates, 1, _TRIAL_STEPS)
        middle = trial[len(trial) // 3 : 2 * len(trial) // 3 + 1]
        # The shortest is square to the lane, as the search takes its first gate to be.
        first = middle[[np.abs(np.diff(self.points[middle])).argmin()]]
        most = 3 * len(self.points)
        passed, closed, score = self._follow(first, 1, most)
        if not closed:
            behind, _, more = self._follow(first, -1, most, passed)
            passed, score = np.concatenate([behind[:0:-1], passed]), score + more
        left, right = (
            side[np.append(True, np.diff(side) != 0)][: -1 if closed else None] for side in passed.T
        )
        if min(len(left), len(right)) < 2 + closed:
            return None
        return Lane(left, right, closed, score + 3 * _PER_CONE * closed)

    def _gates(self, among: Indices) -> Indices:
        """Pairs of cones that may face each other across the lane."""
        left, right = np.repeat(among, self.near.shape[1]), self.near[among].ravel()
        misfit = np.abs(np.log(np.abs(self.steps[among].ravel())))
        fits = (self.colours[left] != RIGHT) & (self.colours[right] != LEFT) & (misfit < 0.5)
        misfit += _COLOUR_COST[LEFT, self.colours[left]] + _COLOUR_COST[RIGHT, self.colours[right]]
        best = np.flatnonzero(fits)[np.argsort(misfit[fits], kind="stable")[: 4 * _BEAM]]
        return np.column_stack([left[best], right[best]])

    def _follow(
        self, gates: Indices, way: int, most_steps: int, taken: Indices | None = None
    ) -> tuple[Indices, bool, float]:
        """The best run of gates from any of these, whether it closes, and its score.

        `way` is 1 to go forward, and -1 to go backward.
        """
        count, across = len(gates), np.diff(self.points[gates], axis=1)
        used = np.zeros((count, len(self.points)), dtype=bool)
        if taken is not None:
            used[:, taken] = True
        heading = np.repeat(1j * way * across, 2, axis=1)
        nothing = np.zeros(count)
        beam = _Beam(gates, gates, heading, np.ones(count), nothing, nothing, gates, used)
        history: list[tuple[Indices, Indices]] = [(np.arange(count), gates)]
        ends = {False: (0.0, 0, 0), True: (-np.inf, 0, 0)}  # the best score, its step and its row
        while len(history) < min(most_steps, ends[False][1] + _PATIENCE):
            parents, beam = self._step(beam, way)
            if not len(parents):
                break
            home = (beam.gate == beam.first).all(axis=1) & (way == 1)
            for closed, rows in ((False, [0]), (True, np.flatnonzero(home)[:1])):
                for row in rows:
                    ends[closed] = max(ends[closed], (beam.score[row], len(history), row))
            beam.score[home] = -np.inf
            history.append((parents, beam.gate))
        closed = bool(ends[True][0] > ends[False][0] - 2 * _DEEPEST_FALL)
        score, step, row = ends[closed]
        passed = []
        for parents, gate in history[step::-1]:
            passed.append(gate[row])
            row = parents[row]
        return np.array(passed[::-1]), closed, score

    def _step(self, beam: _Beam, way: int) -> tuple[Indices, _Beam]:
        """The best lanes that are one cone longer, best first, and the rows that they grew from."""
        cones, steps = self.near[beam.gate], self.steps[beam.gate]  # by row, side and neighbour
        here = self.points[beam.gate]
        length = np.abs(steps)
        opposite = (here[:, ::-1] - here)[:, :, None] * steps.conj() / length
        inward = way * np.array([[-1], [1]])
        width = opposite.imag * inward
        turn = np.angle(steps / beam.heading[:, :, None])
        change = np.log(np.maximum(width, 1e-9) / beam.width[:, None, None])
        # The side that lags should move, or one edge would run on without the other.
        lead = np.maximum(-opposite.real, 0) + np.maximum(opposite.real - length - 1.5, 0)
        # The outside of a bend is the gentler, and only a smooth edge can outvote a colour.
        wrong = np.array([[RIGHT], [LEFT]])
        outvoted = (self.colours[cones] == wrong) | (self.colours[beam.gate[:, :, None]] == wrong)
        cost = (
            np.where(turn * inward > 0, 6, 2.5) * (1 + 1.5 * outvoted) * turn**2
            + 10 * change**2
            + 4 * np.maximum(np.abs(np.log(np.maximum(width, 1e-9))) - 0.3, 0)
            + 4 * lead**2
            + self.step_cost[[LEFT, RIGHT][::way], beam.gate]
            + self.colour_cost[np.array([[LEFT], [RIGHT]]), self.colours[cones]]
            + _SHARED_COST * beam.used[np.arange(len(cones))[:, None, None], cones]
        )
        score = beam.score[:, None, None] + _PER_CONE - cost
        score[(width < 0.3) | (score < beam.peak[:, None, None] - _DEEPEST_FALL)] = -np.inf
        order = np.argsort(-score, axis=None)[: 3 * _BEAM]
        chosen = row, side, _ = np.unravel_index(order[score.flat[order] > -np.inf], score.shape)
        moved = np.arange(len(row)), side
        gate, before, heading = beam.gate[row], beam.before[row], beam.heading[row]
        before[moved], gate[moved], heading[moved] = gate[moved], cones[chosen], steps[chosen]
        state = np.ravel_multi_index((*gate.T, *before.T), (len(self.points),) * 4)
        keep = np.sort(np.unique(state, return_index=True)[1])[:_BEAM]
        row, used = row[keep], beam.used[row[keep]]
        used[np.arange(len(keep)), cones[chosen][keep]] = True
        usual = 0.75 * beam.width[row] + 0.25 * width[chosen][keep]
        return row, _Beam(
            gate[keep],
            before[keep],
            heading[keep],
            usual,
            score[chosen][keep],
            np.maximum(score[chosen][keep], beam.peak[row]),
            beam.first[row],
            used,
        )
