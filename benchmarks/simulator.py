"""The simulator beside IPOPT, and the search for settings beside a sweep, on `fsae`'s endurance.

python -m benchmarks.simulator [--release PATH]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.processes import ROOT, jaxrace, run
from benchmarks.scaling import MORE_HEAT
from inner.simulation.one_race import SimulatedRace
from inner.simulator import Run
from inner.solver import RaceSolver
from jaxrace import Case, load_case
from jaxrace.case.strategy import Settings
from jaxrace.results.points import event_scores
from outer.strategy.choice import choose_settings

PACK = ("fsae", "--cell", "p42a", "--series", "120", "--parallel", "4")
CAPS = {"max_power_kw": (20.0, 80.0), "top_speed_mps": (16.0, 30.0)}
LIFT = {"lift_m": (0.0, 60.0), "braking_g": (0.2, 1.5)}
FRICTION = {"lift_m": (0.0, 60.0), "friction_g": (0.0, 1.0)}
_TURNS, _BATCH, _ZOOMS = 3, 200, 4
# How many values of each setting a sweep tries at once, by the number of settings.
_VALUES = {2: 25, 4: 6}


def endurance(ranges: dict[str, tuple[float, float]] | None = None) -> Case:
    table = {key: {"min": low, "max": high} for key, (low, high) in (ranges or {}).items()}
    pack = {"pack.cells": ["p42a"], "pack.series": 120, "pack.parallel": 4}
    return load_case("fsae", pack | {"strategy": table}).only(1)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def against_ipopt() -> None:
    """Neither figure holds compilation or the replay. IPOPT starts as it does in `jaxrace race`."""
    case, random = endurance(), np.random.default_rng(0)
    solver, simulator = RaceSolver(case), SimulatedRace(case, case.design()).simulator
    system = solver.system(case.design())
    assert solver.coarse_mesh is not None
    rough = solver.run(system, solver.coarse_mesh, "")
    batch = [Settings(*map(float, random.uniform((30, 18), (60, 24)))) for _ in range(_BATCH)]
    turns = [
        (
            seconds(lambda: solver.run(system, solver.mesh, "", rough)),
            seconds(lambda: [simulator.drive(each).time_s for each in batch[:20]]) / 20,
            seconds(lambda: [each.time_s for each in simulator.drive_each(batch)]) / _BATCH,
        )
        for _ in range(_TURNS)
    ]
    ideal, one, each = map(median, zip(*turns, strict=True))
    print(
        f"{solver.mesh.size:,} steps: IPOPT {ideal:.1f} s; one simulated race {1000 * one:.0f} ms "
        f"({ideal / one:.0f}x); one of {_BATCH} {1000 * each:.0f} ms ({ideal / each:.0f}x)",
        flush=True,
    )


def more_laps(cache: str) -> None:
    """Ten times the laps, on ten times the charge and the heat capacity."""
    race = ("simulate", *PACK, "--race", "1", "--set", "strategy.top_speed_mps=19")
    longer = ("--laps", "220", "--set", "cell.capacity_ah=42", *MORE_HEAT)
    jaxrace(*race, cache=cache)
    short, long = jaxrace(*race, cache=cache), jaxrace(*race, *longer, cache=cache)
    print(
        f"220 laps against 22: {long.seconds / short.seconds:.1f}x the time, {long.peak_mb:.0f} MB "
        f"against {short.peak_mb:.0f} ({long.peak_mb / short.peak_mb:.1f}x)",
        flush=True,
    )


def whole_command(release: Path, cache: str) -> None:
    """The first turn fills the cache."""
    turns = [
        (
            run("jaxrace_cli", "race", *PACK, "--json", cache=cache, root=release).seconds,
            jaxrace("race", *PACK, "--strategy", cache=cache).seconds,
        )
        for _ in range(1 + _TURNS)
    ]
    warm = tuple(map(median, zip(*turns[1:], strict=True)))
    for name, (plain, ours) in (("empty cache", turns[0]), ("warm cache", warm)):
        print(
            f"race --strategy, {name}: {ours:.1f} s against {plain:.1f} s without the flag in "
            f"{release} ({ours / plain:.2f}x)",
            flush=True,
        )


def points_of(case: Case, race: Run) -> float:
    scores = event_scores(case, race.time_s, *race.energies_kwh).values()
    return sum(score.points for score in scores) if race.finishes else -np.inf


def swept(race: SimulatedRace, ranges: dict[str, tuple[float, float]]) -> tuple[float, int]:
    """The most points on a grid and on ever finer grids round its best, with the races run."""
    (low, high), values = np.transpose([*ranges.values()]), _VALUES[len(ranges)]
    lowest, highest = low, high
    points: dict[Settings, float] = {}
    for _ in range(_ZOOMS):
        grid = product(*np.linspace(low, high, values).T.tolist())
        batch = [Settings(**dict(zip(ranges, place, strict=True))) for place in grid]
        for settings, each in zip(batch, race.simulator.drive_each(batch), strict=True):
            points[settings] = points_of(race.case, each)
        best = max(points, key=lambda settings: points[settings])
        middle, reach = np.array([getattr(best, key) for key in ranges]), (high - low) / 4
        low, high = np.maximum(middle - reach, lowest), np.minimum(middle + reach, highest)
    return max(points.values()), len(points)


def against_a_sweep() -> None:
    """In points for the endurance and the efficiency."""
    for more in ({}, LIFT, FRICTION):
        race = SimulatedRace(case := endurance(more), case.design())
        started, best = time.perf_counter(), choose_settings(race, for_points=True).settings
        took, points = time.perf_counter() - started, points_of(case, race.simulator.drive(best))
        most, count = swept(race, CAPS | more)
        chosen = {key: value for key, value in best._asdict().items() if value is not None}
        print(
            f"{chosen}: {points:.2f} points in {took:.1f} s; the best of {count:,} swept races "
            f"has {most:.2f} ({points - most:+.2f})",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the simulator, and sweep its settings.")
    parser.add_argument(
        "--release", type=Path, default=ROOT, help="a checkout in which to time the plain `race`"
    )
    parser.add_argument("--no-sweep", action="store_true")
    arguments = parser.parse_args()
    # The commands come first: a child's peak memory is never less than its parent's.
    with tempfile.TemporaryDirectory() as cache:
        more_laps(cache)
        whole_command(arguments.release, cache)
    against_ipopt()
    if not arguments.no_sweep:
        against_a_sweep()


if __name__ == "__main__":
    main()
