"""The most likely smooth line through noisy or sparse points.

Curvature is taken to be a random walk along the line, which wanders most where it is already
large or changing: hairpins stay sharp while straights are smoothed over long distances. The
noise comes from the points, and the size of the walk from their marginal likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

from jaxrace.tracks.geometry.curve import PlaneCurve, factorise
from jaxrace.tracks.geometry.points import distances, point_at, turns
from jaxrace.tracks.geometry.signals import blur
from jaxrace.tracks.track import Floats, Points

_ROUNDS = 6
_LEAST_NOISE_M = 0.01
_LONG_CHORD_M = 15.0
_MOST_NODES_SMOOTHED = 60  # longer filters lose the equations to rounding
_NEIGHBOURHOOD_M = 4.0


class Fit(NamedTuple):
    """A fitted curve. Each point lies `at_m` along it, and `offset_m` to its left."""

    curve: PlaneCurve
    at_m: Floats
    offset_m: Floats


def fit_curve(
    points: Points, weights: Floats, noise_m: float, closed: bool, smoothing_m: float | None
) -> Fit:
    """Smooth by as much as the points call for, or else over `smoothing_m` everywhere."""
    along = distances(points, closed)
    length = along[-1]
    count = round(length / min(length / 200, max(np.clip(length / 2000, 1, 2), length / 20_000)))
    step = length / count
    noise = max(noise_m, _LEAST_NOISE_M)
    ring = np.append(points, points[0]) if closed else points
    guide_at, guide_spread = _guides(ring, along, closed)
    at = np.concatenate([along[: len(points)], guide_at])
    targets = point_at(at, along, ring)
    precision = np.concatenate([weights / noise**2, 1 / (guide_spread**2 + noise**2)])

    grid = np.linspace(0, length, count, endpoint=not closed)
    rough = point_at(grid, along, ring)
    width = min(max(1.5 * step, 3 * noise, np.median(np.diff(along)) / 2), length / 30) / step
    curve = PlaneCurve(
        blur(rough.real, width, closed) + 1j * blur(rough.imag, width, closed), closed
    )
    at = np.interp(at, np.append(grid, length) if closed else grid, curve.s)
    density = precision.sum() / length
    for _ in range(_ROUNDS):
        curve = curve.resampled(count)
        at, offset = _project(curve, targets, at)
        shift = _best_shift(curve, at, offset, precision, density, smoothing_m)
        # A node that passed its centre of curvature would fold the line.
        shift /= max(1.0, 2 * float((shift * curve.at_nodes(curve.curvature)).max()))
        moved = PlaneCurve(curve.nodes + shift * curve.normals, closed)
        curve, at = moved, np.interp(at, curve.s, moved.s)
    at, offset = _project(curve, targets, at)
    return Fit(curve, at[: len(points)], offset[: len(points)])


def _guides(ring: Points, along: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Extra targets on long chords: their distances along the line, and how far it may stray.

    People draw a straight as one chord, and nothing else would keep a spline from bulging there.
    """
    chords = np.diff(along)
    bends = np.abs(turns(np.concatenate([ring[-2:-1], ring, ring[1:2]]) if closed else ring))
    bends = bends if closed else np.pad(bends, 1, mode="edge" if len(bends) else "constant")
    sag = np.clip(chords * np.minimum(bends[:-1], bends[1:]) / 8, 0.3, 3.0)
    places, spreads = [np.zeros(0)], [np.zeros(0)]
    for index in np.flatnonzero(chords > _LONG_CHORD_M):
        inside = int(chords[index] // _LONG_CHORD_M)
        places.append(np.linspace(along[index], along[index + 1], inside + 2)[1:-1])
        spreads.append(np.full(inside, sag[index] * np.sqrt(inside)))
    return np.concatenate(places), np.concatenate(spreads)


def _project(curve: PlaneCurve, points: Points, at: Floats) -> tuple[Floats, Floats]:
    """Each point's distance along the curve, and its offset to the left.

    The search stays near `at`, so that a stretch that crosses this one never captures the point.
    """
    for _ in range(3):
        local = (points - curve.spline(at)) * np.exp(-1j * np.angle(curve.spline(at, 1)))
        at = at + np.clip(local.real, -3, 3)
        at = at % curve.s[-1] if curve.closed else np.clip(at, 0, curve.s[-1])
    return at, local.imag


def _best_shift(
    curve: PlaneCurve,
    at: Floats,
    offset: Floats,
    precision: Floats,
    density: float,
    smoothing_m: float | None,
) -> Floats:
    """One Gauss-Newton step: how far to move each node to its left."""
    count, step = len(curve.nodes), float(curve.spans.mean())
    place = np.interp(at, curve.s, np.arange(len(curve.s)))
    node, rows = np.floor(place).astype(int), np.tile(np.arange(len(at)), 2)
    shares = np.concatenate([1 + node - place, place - node])
    columns = np.concatenate([node, node + 1]) % count
    sample = sparse.csr_array((shares, (rows, columns)), (len(at), count))
    pull = sample.T @ (precision * offset)
    closeness = sample.T @ sparse.diags_array(precision) @ sample
    closeness += sparse.eye_array(count) * 1e-9 * density
    difference = curve.difference(len(curve.curvature))
    walk = difference @ curve.curvature
    walk_jacobian = difference @ curve.jacobians(curve.normals)[0]

    def solve(variance: Floats) -> tuple[Floats, float]:
        stiffness = 1 / (variance + step / (density * (_MOST_NODES_SMOOTHED * step) ** 6))
        factors = factorise(closeness + (walk_jacobian.T * stiffness) @ walk_jacobian)
        shift = factors.solve(pull - walk_jacobian.T @ (stiffness * walk))
        misfit = (
            precision @ (offset - sample @ shift) ** 2
            + stiffness @ (walk + walk_jacobian @ shift) ** 2
        )
        log_det = (
            np.log(np.abs(factors.U.diagonal())).sum() - (count - 3) * np.log(stiffness).mean()
        )
        return shift, misfit + log_det

    if smoothing_m is not None:
        return solve(np.full(len(walk), step / (density * max(smoothing_m, step / 2) ** 6)))[0]
    reach = _NEIGHBOURHOOD_M / step
    size = np.abs(blur((abs(difference) @ np.abs(curve.curvature)) / 2, reach, curve.closed))
    change = np.abs(blur(np.abs(walk) / step, reach, curve.closed))
    # Curvature cubed has the walk's own dimension, so one factor suits karts and Formula 1.
    shape = step * (0.3 * size**2 + change + (0.5 * size.mean() + 1e-4) ** 2) ** 1.5
    best = minimize_scalar(
        lambda scale: solve(np.exp(scale) * shape)[1],
        bounds=(-12, 1),
        options={"xatol": 0.5},
    )
    return solve(np.exp(best.x) * shape)[0]
