"""Whole commands here against another checkout, turn by turn, with a warm cache.

python -m benchmarks.release PATH [--only fsae gen3] [--real-car CASE] [--cone-map FILE]
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.processes import ROOT, Run, run

_TWO = ("--workers", "2")
Command = tuple[str, ...]


def commands(real_car: Path | None, cone_map: Path | None) -> dict[str, tuple[Command, Command]]:
    """By name, the command there and the command here."""
    same: dict[str, Command] = {
        "gen3": ("size", "gen3"),
        "fsae": ("size", "fsae", *_TWO),
        "formula-e": ("race", "formula-e", "--parallel", "20"),
    }
    if real_car is not None:
        same["real-car"] = ("size", str(real_car.resolve()), *_TWO)
    if cone_map is not None:
        track = ("--track", str(cone_map.resolve()), "--set", "race.track_options.racing_line=true")
        same["cone-map"] = ("size", "student", *_TWO, "--laps", "140", *track)
    strategy = (same["fsae"], (*same["fsae"], "--strategy"))
    return {name: (command, command) for name, command in same.items()} | {"strategy": strategy}


def answer_of(found: Run) -> str:
    best = found.answer.get("best", found.answer)
    worth = f"{best['points']:.2f} points" if "points" in best else f"{best['race_time_s']:.2f} s"
    return f"{best['series']}s{best['parallel']}p of {best['cell']}, {worth}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time this checkout beside another.")
    parser.add_argument("other", type=Path, help="a checkout, such as a release's `git worktree`")
    parser.add_argument("--only", nargs="+", help="the names of the commands to time")
    parser.add_argument("--real-car", type=Path, help="a matched case with [uncertain]")
    parser.add_argument("--cone-map", type=Path, help="of a lap of about 150 m")
    parser.add_argument("--turns", type=int, default=3, help="timed, after one that compiles")
    parser.add_argument("--warm-cache", help="a cache that both have filled, to skip that turn")
    arguments = parser.parse_args()
    for name, pair in commands(arguments.real_car, arguments.cone_map).items():
        if arguments.only and name not in arguments.only:
            continue
        with tempfile.TemporaryDirectory() as empty:
            cache = arguments.warm_cache or empty
            turns = [
                [
                    run("jaxrace_cli", *command, "--json", cache=cache, root=root, watch=True)
                    for command, root in zip(pair, (arguments.other, ROOT), strict=True)
                ]
                for _ in range(arguments.turns + (cache == empty))
            ][-arguments.turns :]
        then, now = (median(turn[side].seconds for turn in turns) for side in (0, 1))
        theirs, ours = turns[-1]
        print(
            f"{name}: {now:.1f} s against {then:.1f} s, {then / now:.2f} times as fast; "
            f"{ours.total_mb:.0f} MB against {theirs.total_mb:.0f}, of which in one process "
            f"{ours.peak_mb:.0f} against {theirs.peak_mb:.0f}; {answer_of(ours)} against "
            f"{answer_of(theirs)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
