"""A plane curve through nodes, and how its curvature changes as the nodes move sideways."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import SuperLU, splu

from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.track import Floats, Points


@dataclass(frozen=True)
class PlaneCurve:
    """A curve through nodes. Each node is a bend, except the two ends of an open curve.

    A closed curve does not repeat its first node.
    """

    nodes: Points
    closed: bool

    @cached_property
    def s(self) -> Floats:
        """The distance to each node, and to the end of the lap if it is closed."""
        return distances(self.nodes, self.closed)

    @cached_property
    def spline(self) -> CubicSpline:
        if self.closed:
            return CubicSpline(self.s, np.append(self.nodes, self.nodes[0]), bc_type="periodic")
        return CubicSpline(self.s, self.nodes)

    @cached_property
    def normals(self) -> Points:
        """The unit normal at each node, pointing to the left."""
        return 1j * np.exp(1j * np.angle(self.spline(self.s[: len(self.nodes)], 1)))

    @cached_property
    def spans(self) -> Floats:
        """The length of line that each bend stands for."""
        return np.add(*self._ends(np.diff(self.s))) / 2

    @cached_property
    def curvature(self) -> Floats:
        """The curvature at each bend, from the second node on."""
        before, after = self._ends(self._chords)
        return np.angle(after * before.conj()) / self.spans

    def at_nodes(self, at_bends: Floats) -> Floats:
        return np.roll(at_bends, 1) if self.closed else np.pad(at_bends, 1, mode="edge")

    def resampled(self, count: int) -> "PlaneCurve":
        """The same line with `count` evenly spaced nodes."""
        even = np.linspace(0, self.s[-1], count, endpoint=not self.closed)
        return PlaneCurve(self.spline(even), self.closed)

    def jacobians(self, directions: Points) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The Jacobians of `curvature` and `spans`, for nodes that move along `directions`."""
        start, end = self._ends(directions)
        # The logarithm of a chord holds its relative stretch and its rotation.
        change = self._pairs(-start / self._chords, end / self._chords, len(self.nodes))
        half = np.abs(self._chords) / 2
        spans = self._pairs(*self._ends(half), len(half)) @ change.real
        turned = self.difference(len(half)) @ change.imag
        stretched = sparse.diags_array(self.curvature) @ spans
        return sparse.diags_array(1 / self.spans) @ (turned - stretched), spans

    def difference(self, count: int) -> sparse.csr_array:
        """The matrix that subtracts each of `count` values from the next."""
        ones = np.ones(count if self.closed else count - 1)
        return self._pairs(-ones, ones, count)

    @cached_property
    def _chords(self) -> Points:
        start, end = self._ends(self.nodes)
        return end - start

    def _ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each value and its successor, which on a ring is the first for the last."""
        return (values, np.roll(values, -1)) if self.closed else (values[:-1], values[1:])

    def _pairs(self, own: np.ndarray, following: np.ndarray, width: int) -> sparse.csr_array:
        rows = np.arange(len(own))
        places = np.tile(rows, 2), np.concatenate([rows, (rows + 1) % width])
        return sparse.csr_array((np.concatenate([own, following]), places), (len(own), width))


def factorise(matrix: sparse.sparray) -> SuperLU:
    """Factorise a positive definite matrix that is banded, but for the corners of a ring."""
    return splu(sparse.csc_array(matrix), permc_spec="NATURAL", diag_pivot_thresh=0)
