"""From the lines of a map to the one circuit that the user means."""

import re
from typing import NamedTuple

import numpy as np

from jaxrace.errors import suggest
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import filled
from jaxrace.logs.positions import project
from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.pieces import join_pieces
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.edge_lines import EdgeLines, edges_among, marks_of
from jaxrace.tracks.readers.lanes import lane_in_line
from jaxrace.tracks.readers.maps import MapLine
from jaxrace.tracks.readers.marks import MAX_TRIED_POINTS
from jaxrace.tracks.survey import ImportContext, Trace
from jaxrace.tracks.track import Floats, Points

_PIT_LANE = re.compile(r"(?i)(\b|_)pit[ _-]?(lane|road|entry|exit)|boxengasse|voie des stands")
_PITS = re.compile(r"(?i)\bpits?\b(?!.*(straight|corner|bend|curve|turn|chicane|hairpin))")
_MOST_LINES = 20_000
_MOST_LISTED = 100
_MOST_NAMED = 5


class _Circuit(NamedTuple):
    rows: Floats
    labels: tuple[str, ...]
    length_m: float
    closed: bool
    pieces: list[int]
    spare: int

    def __str__(self) -> str:
        name = f' "{self.labels[0][:60]}"' if self.labels else ""
        return f"{name} {self.length_m:.0f} m, {'closed' if self.closed else 'open'}"


def choose_circuit(lines: list[MapLine], kind: str, reading: ImportContext) -> Trace:
    reading.used.add("circuit")
    lines = [
        line._replace(rows=line.rows[~np.isnan(line.rows[:, :2]).any(axis=1)]) for line in lines
    ]
    lines = [line for line in lines if len(line.rows) > 1]
    if not lines:
        raise reading.error(f"this {kind} file holds no line of two points or more.")
    if len(lines) > _MOST_LINES:
        raise reading.error(f"is over the limit of {_MOST_LINES:,} lines. Export only the circuit.")
    for line in lines:
        if (wrong := (np.abs(line.rows[:, :2]) > [360, 90]).any(axis=1)).any():
            longitude, latitude = line.rows[wrong.argmax(), :2]
            raise reading.error(
                f"point {wrong.argmax() + 1} of a line has longitude {longitude:g} and latitude "
                f"{latitude:g}, which are not degrees in that order. Export it in WGS 84."
            )
    pits = _pit_lanes(lines, reading)
    circuits = [
        _circuit(line.rows, line.labels, [at]) for at, line in enumerate(lines) if at not in pits
    ]
    # Look for edges before joining lines, as the ends of two edges can pass for a joint.
    if not (edges := _edges(circuits)):
        circuits = _circuits(lines, pits)
        edges = _edges(circuits) if any(len(circuit.pieces) > 1 for circuit in circuits) else None
    if edges and edges.alone and reading.options.circuit is None:
        _note_left_out(lines, [at for c in _candidates(circuits) for at in c.pieces], pits, reading)
        return edges.trace(kind, reading)
    circuit = _pick(circuits, reading)
    rows = circuit.rows
    name = f' "{circuit.labels[0]}"' if circuit.labels else ""
    joined = f", joined from {len(circuit.pieces)} pieces" if len(circuit.pieces) > 1 else ""
    reading.notes.append(f"A {kind} line{name} of {len(rows):,} points{joined}.")
    _note_left_out(lines, circuit.pieces, pits, reading)
    if circuit.spare:
        reading.warnings.append(
            f"The line branches. The longest way is taken, and {circuit.spare} pieces are left out."
        )
    if len(rows) <= MAX_TRIED_POINTS and (lane := lane_in_line(marks_of([rows]), reading)):
        return lane
    channels = {"elevation": filled(rows[:, 2]), "time": filled(rows[:, 3].clip(-1e12, 1e12))}
    given = {key: v for key, v in channels.items() if v is not None and np.ptp(v) > 0}
    return Trace(project(rows[:, 1], rows[:, 0]), given)


def _pit_lanes(lines: list[MapLine], reading: ImportContext) -> set[int]:
    """The indices of the lines named as pit lanes, except those that the circuit needs to close."""
    wanted = plain(str(reading.options.circuit or ""))
    pits = {
        at
        for at, (_, labels, _) in enumerate(lines)
        if labels
        and plain(labels[0]) != wanted
        and (_PIT_LANE.search(labels[0]) or _PITS.search(labels[0]) or "pit_lane" in labels)
    }
    if len(pits) in (0, len(lines)):
        return set()
    without = _longest(_circuits(lines, pits))
    if without.closed:
        return pits
    for needed in [*({at} for at in sorted(pits)[:_MOST_NAMED]), pits]:
        whole = _longest(_circuits(lines, pits - needed))
        if whole.closed and set(without.pieces) < set(whole.pieces):
            names = _names(lines, sorted(needed & set(whole.pieces)))
            reading.warnings.append(f"Kept {names}, though named for the pits, to close the lap.")
            return pits - needed
    return pits


def _note_left_out(
    lines: list[MapLine], taken: list[int], pits: set[int], reading: ImportContext
) -> None:
    if pits:
        reading.notes.append(f"Left out as the pits: {_names(lines, sorted(pits))}.")
    if others := sorted(set(range(len(lines))) - set(taken) - pits):
        reading.notes.append(f"Left out as no part of it: {_names(lines, others)}.")


def _names(lines: list[MapLine], chosen: list[int]) -> str:
    names = [
        f'"{lines[at].labels[0][:60]}"' if lines[at].labels else f"line {at + 1}"
        for at in chosen[:_MOST_NAMED]
    ]
    return ", ".join(names) + f" and {len(chosen) - len(names)} more" * (len(chosen) > len(names))


def _edges(circuits: list[_Circuit]) -> EdgeLines | None:
    candidates = _candidates(circuits)
    return edges_among(
        [c.rows for c in candidates], [c.labels[0] if c.labels else "" for c in candidates]
    )


def _circuits(lines: list[MapLine], pits: set[int]) -> list[_Circuit]:
    """A circuit for each closed line, and for each set of open lines that meet."""
    circuits, groups = [], dict[str, list[int]]()
    for at in sorted(set(range(len(lines))) - pits):
        points = _rough_metres(lines[at].rows)
        if len(lines) - len(pits) == 1 or (len(points) > 3 and abs(points[-1] - points[0]) < 1):
            circuits.append(_circuit(lines[at].rows, lines[at].labels, [at]))
        else:
            groups.setdefault(lines[at].group, []).append(at)
    for group, members in groups.items():
        for rows, used, spare in join_pieces([lines[at].rows for at in members]):
            pieces = [members[index] for index in used]
            labels = [group, *(label for at in pieces for label in lines[at].labels)]
            named = tuple(dict.fromkeys(filter(None, labels)))
            circuits.append(_circuit(rows, named, pieces, spare))
    return circuits


def _circuit(rows: Floats, labels: tuple[str, ...], pieces: list[int], spare: int = 0) -> _Circuit:
    points = _rough_metres(rows)
    return _Circuit(rows, labels, distances(points)[-1], comes_back(points), pieces, spare)


def _longest(circuits: list[_Circuit]) -> _Circuit:
    return max(circuits, key=lambda circuit: circuit.length_m)


def _candidates(circuits: list[_Circuit]) -> list[_Circuit]:
    """The circuits that the user may mean: all but short, open lines, such as a start line."""
    least_m = 0.2 * _longest(circuits).length_m
    return [circuit for circuit in circuits if circuit.closed or circuit.length_m > least_m]


def _rough_metres(rows: Floats) -> Points:
    """Positions in metres on a sphere: enough to compare lines, without a projection for each."""
    east = ((rows[:, 0] - rows[0, 0] + 180) % 360 - 180) * np.cos(np.radians(rows[0, 1]))
    return 111_200 * (east + 1j * (rows[:, 1] - rows[0, 1]))


def _pick(circuits: list[_Circuit], reading: ImportContext) -> _Circuit:
    wanted, numbered = reading.options.circuit, dict(enumerate(circuits, start=1))
    if wanted is None:
        longest, candidates = _longest(circuits), _candidates(circuits)
        if len(candidates) <= 1 or (longest.closed and sum(c.closed for c in circuits) == 1):
            return longest
        problem = f"holds {len(circuits)} circuits."
    else:
        key = plain(str(wanted))
        words = {n: [plain(label) for label in circuit.labels] for n, circuit in numbered.items()}
        matches = (
            [n for n in numbered if str(n) == key]
            or [n for n in numbered if key in words[n]]
            or [n for n in numbered if key and any(key in word for word in words[n])]
        )
        if len(matches) == 1:
            return numbered[matches[0]]
        names = [label.lower() for circuit in circuits for label in circuit.labels]
        hint = suggest(str(wanted), names)
        problem = f'has {len(matches) or "no"} circuits like "{wanted}".'
        problem += f" {hint}" if not matches and hint.startswith("Did") else ""
        numbered = {n: numbered[n] for n in matches} or numbered
    listing = "".join(f"\n{n:4}{circuit}" for n, circuit in list(numbered.items())[:_MOST_LISTED])
    raise reading.error(f"{problem} Choose by name or number with {option('circuit')}:{listing}")
