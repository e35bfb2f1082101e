"""How time and memory grow with the race, with the number of solves, and with workers.

python -m benchmarks.scaling
"""

import resource
import tempfile

from benchmarks.processes import Run, jaxrace
from inner import solve_race
from jaxrace import load_case

# Ten times the charge at the same mass and limits, so that the long race is driven alike.
LONG = ("--laps", "230", "--set", "cell.capacity_ah=30")
MORE_HEAT = ("--set", "thermal.specific_heat_j_per_kg_k=10000")
# 5 by 21 packs, none of which tie.
GRID = ("--search", "grid", "--set", "pack.series={min=205,max=209}")
GRID_LIMIT = ("--set", "vehicle.external_resistance_mohm=10")


def longer_race(cache: str) -> None:
    for model in ("vn-r", "vsoc-r"):
        race = ("race", "--parallel", "24", "--model", model)
        jaxrace(*race, "--laps", "1", cache=cache)
        short, long = jaxrace(*race, cache=cache), jaxrace(*race, *LONG, cache=cache)
        print(f"{model}, 230 laps against 23: {_against(long, short)}", flush=True)


def longer_real_race(cache: str) -> None:
    race = ("race", "fsae", "--race", "1", "--cell", "vtc6", "--series", "141", "--parallel", "5")
    jaxrace(*race, "--set", "solver.steps_per_lap=40", cache=cache)
    longer = ("--laps", "220", "--set", "cell.capacity_ah=30", *MORE_HEAT)
    short, long = jaxrace(*race, cache=cache), jaxrace(*race, *longer, cache=cache)
    print(f"fsae, 220 laps against 22: {_against(long, short)}", flush=True)


def _against(long: Run, short: Run) -> str:
    return (
        f"{long.seconds:.1f} s against {short.seconds:.1f} ({long.seconds / short.seconds:.1f}x), "
        f"{long.peak_mb:.0f} MB against {short.peak_mb:.0f} ({long.peak_mb / short.peak_mb:.1f}x)"
    )


def two_workers(cache: str) -> None:
    jaxrace("size", "--laps", "1", "--set", "pack.parallel=24", cache=cache)
    one, two = (jaxrace("size", *GRID, *GRID_LIMIT, "--workers", n, cache=cache) for n in "12")
    print(
        f"a grid of {len(one.answer['evaluations'])} packs: {one.seconds:.1f} s on one worker, "
        f"{two.seconds:.1f} s on two ({one.seconds / two.seconds:.2f}x); "
        f"the same best pack: {one.answer['best'] == two.answer['best']}",
        flush=True,
    )


def many_solves() -> None:
    case, peaks = load_case("gen3", {"race.laps": 1, "solver.steps_per_lap": 150}), []
    for k in range(200):
        solve_race(case, parallel=10 + k / 10)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    print(f"peak memory after 200 solves, over that after 20: {peaks[-1] / peaks[19]:.3f}x")


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        longer_race(cache)
        longer_real_race(cache)
        two_workers(cache)
    many_solves()


if __name__ == "__main__":
    main()
