"""From the lines of a map to the one circuit that the user means."""

import re
from typing import NamedTuple

import numpy as np

from jaxrace.errors import suggest
from jaxrace.files.vocabulary import plain
from jaxrace.logs.channels import filled
from jaxrace.tracks.geometry.closure import comes_back
from jaxrace.tracks.geometry.pieces import join_pieces
from jaxrace.tracks.geometry.points import distances
from jaxrace.tracks.options import option
from jaxrace.tracks.readers.maps import Line
from jaxrace.tracks.survey import Reading, Trace, project
from jaxrace.tracks.track import Floats, Points

_PIT_LANE = re.compile(r"(?i)\bpit(s|[ _-]?lane)?\b|boxengasse")
_MOST_LINES = 20_000
_MOST_LISTED = 100


class _Circuit(NamedTuple):
    rows: Floats
    labels: tuple[str, ...]
    length_m: float
    closed: bool
    pieces: int
    spare: int

    def __str__(self) -> str:
        name = f' "{self.labels[0][:60]}"' if self.labels else ""
        return f"{name} {self.length_m:.0f} m, {'closed' if self.closed else 'open'}"


def choose_circuit(lines: list[Line], kind: str, reading: Reading) -> Trace:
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
    circuit = _pick(_circuits(lines), reading)
    rows = circuit.rows
    name = f' "{circuit.labels[0]}"' if circuit.labels else ""
    joined = f", joined from {circuit.pieces} pieces" if circuit.pieces > 1 else ""
    reading.notes.append(f"A {kind} line{name} of {len(rows):,} points{joined}.")
    if circuit.spare:
        reading.warnings.append(
            f"The line branches. The longest way is taken, and {circuit.spare} pieces are left out."
        )
    channels = {"elevation": filled(rows[:, 2]), "time": filled(rows[:, 3].clip(-1e12, 1e12))}
    given = {key: v for key, v in channels.items() if v is not None and np.ptp(v) > 0}
    return Trace(project(rows[:, 1], rows[:, 0]), given)


def _circuits(lines: list[Line]) -> list[_Circuit]:
    """Each closed line, and each set of open lines that meet."""
    lines = [line for line in lines if not any(map(_PIT_LANE.search, line.labels[:1]))] or lines
    circuits, groups = [], dict[str, list[Line]]()
    for line in lines:
        points = _roughly(line.rows)
        if len(lines) == 1 or (len(points) > 3 and abs(points[-1] - points[0]) < 1):
            circuits.append(_circuit(line.rows, line.labels, 1, 0))
        else:
            groups.setdefault(line.group, []).append(line)
    for group, members in groups.items():
        for rows, used, spare in join_pieces([line.rows for line in members]):
            labels = [group, *(label for index in used for label in members[index].labels)]
            named = tuple(dict.fromkeys(filter(None, labels)))
            circuits.append(_circuit(rows, named, len(used), spare))
    return circuits


def _circuit(rows: Floats, labels: tuple[str, ...], pieces: int, spare: int) -> _Circuit:
    points = _roughly(rows)
    return _Circuit(rows, labels, distances(points)[-1], comes_back(points), pieces, spare)


def _roughly(rows: Floats) -> Points:
    """Metres on a sphere: enough to compare lines, without a projection for each."""
    east = ((rows[:, 0] - rows[0, 0] + 180) % 360 - 180) * np.cos(np.radians(rows[0, 1]))
    return 111_200 * (east + 1j * (rows[:, 1] - rows[0, 1]))


def _pick(circuits: list[_Circuit], reading: Reading) -> _Circuit:
    wanted, numbered = reading.options.circuit, dict(enumerate(circuits, start=1))
    if wanted is None:
        longest = max(circuits, key=lambda circuit: circuit.length_m)
        rivals = [c for c in circuits if c.closed or c.length_m > 0.2 * longest.length_m]
        if len(rivals) <= 1 or (longest.closed and sum(c.closed for c in circuits) == 1):
            if len(circuits) > 1:
                reading.notes.append(f"Left out {len(circuits) - 1} shorter, open lines.")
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
