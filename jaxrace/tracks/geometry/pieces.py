"""Joining the pieces of a circuit, which come in any order and either direction."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from jaxrace.tracks.track import Floats

_EARTH_RADIUS_M = 6.371e6
_SAME_PLACE_M = 0.5
_WIDEST_GAP_M = 30.0
_MOST_STEPS = 200_000  # the longest way through a graph has no quick exact search


def join_pieces(pieces: list[Floats]) -> Iterator[tuple[Floats, list[int], int]]:
    """Yield the longest loop, or else the longest path, of each set of pieces that meet.

    Each comes with the pieces that it uses and the number that it leaves out. A piece's rows
    begin with longitude and latitude. End `2 * i` starts piece `i`, and `2 * i + 1` finishes it.
    """
    places = [_in_space(piece) for piece in pieces]
    lengths = [float(np.linalg.norm(np.diff(p, axis=0), axis=1).sum()) for p in places]
    node = _junctions(np.concatenate([p[[0, -1]] for p in places]))
    parts = defaultdict(list)
    for piece, part in enumerate(_components(node[::2], node[1::2], len(node))[node[::2]]):
        parts[part].append(piece)
    for members in parts.values():
        steps = max(_MOST_STEPS * len(members) // len(pieces), 4 * len(members))
        way, loops = _longest_way(members, node, lengths, steps)
        if sum(lengths[end // 2] * (1 if end % 2 else -1) for end in way) > 0:
            way = [end ^ 1 for end in reversed(way)]  # most of it was drawn the other way
        if loops:
            first = way.index(min(way))
            way = way[first:] + way[:first]
        rows = np.concatenate([pieces[end // 2][:: -1 if end % 2 else 1] for end in way])
        yield rows, [end // 2 for end in way], len(members) - len(way)


def _in_space(rows: Floats) -> Floats:
    longitude, latitude = np.radians(rows[:, :2].T)
    around = np.cos(latitude) * [np.cos(longitude), np.sin(longitude)]
    return _EARTH_RADIUS_M * np.column_stack([*around, np.sin(latitude)])


def _components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    links = coo_array((np.ones(len(first)), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


def _junctions(ends: Floats) -> np.ndarray:
    """A junction's number for each end. Ends that touch, or loose ends nearby, share one."""
    spots, spot = np.unique(ends.round(1), axis=0, return_inverse=True)
    touching = KDTree(spots).query_pairs(_SAME_PLACE_M, output_type="ndarray")
    node = _components(touching[:, 0], touching[:, 1], len(spots))[spot.ravel()]
    loose = np.flatnonzero(np.bincount(node)[node] == 1)
    if len(loose) > 1:
        gaps, near = KDTree(ends[loose]).query(ends[loose], 3, distance_upper_bound=_WIDEST_GAP_M)
        taken: set[int] = set()
        for flat in np.argsort(gaps, axis=None)[: np.isfinite(gaps).sum()]:
            one, other = loose[flat // 3], loose[near.flat[flat]]
            if one // 2 != other // 2 and not taken & {one, other}:
                node[other] = node[one]
                taken |= {one, other}
    return node


def _longest_way(
    members: list[int], node: np.ndarray, lengths: list[float], steps: int
) -> tuple[list[int], bool]:
    """The end by which each piece of the longest path is entered, and whether it is a loop."""
    leaving = defaultdict(list)
    for entry in (2 * piece + side for piece in members for side in (0, 1)):
        leaving[node[entry]].append(entry)
    best: tuple[float, list[int], bool] = (-1.0, [], False)
    # Loose ends first: a chain is whole only from one of them.
    for start in sorted(leaving, key=lambda at: len(leaving[at]) != 1):
        way: list[int] = []
        seen, length, choices = {start}, 0.0, [iter(leaving[start])]
        while choices and (steps := steps - 1) > 0:
            end = next(choices[-1], None)
            if end is None:
                if length > best[0] and way:
                    best = (length, way.copy(), False)
                choices.pop()
                if way:
                    seen.remove(node[way[-1] ^ 1])
                    length -= lengths[way.pop() // 2]
            elif not way or end != way[-1] ^ 1:
                # A loop counts double, so that a circuit beats a tour of its slip roads.
                if node[end ^ 1] == start and 2 * (length + lengths[end // 2]) > best[0] + 1e-6:
                    best = (2 * (length + lengths[end // 2]), [*way, end], True)
                elif node[end ^ 1] not in seen:
                    way.append(end)
                    seen.add(node[end ^ 1])
                    length += lengths[end // 2]
                    choices.append(iter(leaving[node[end ^ 1]]))
    return best[1:]
