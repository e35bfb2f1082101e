"""A match beside one race by the paper's method: whole processes, one after the other.

python -m benchmarks.matching [LOG CASE]

With no arguments it matches a made-up endurance of `fsae`, from that car's own race.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import jaxrace
from benchmarks.speed import baseline

_PACK = ("--cell", "vtc6", "--series", "120", "--parallel", "5")


def made_up_log(folder: Path) -> Path:
    """Eleven laps at 10 Hz, with noise."""
    from inner import solve_race
    from jaxrace import load_case

    case = load_case("fsae", {"race.laps": 11, "race.stops": None, "vehicle.max_power_kw": 40})
    profile = solve_race(case, cell="vtc6", series=120, parallel=5).profile
    assert profile is not None
    time, random = np.arange(0, profile.time_s[-1], 0.1), np.random.default_rng(0)
    middles = profile.time_s + np.diff(profile.time_s, append=profile.time_s[-1]) / 2
    columns = [time] + [
        np.interp(time, at, values) + noise * random.normal(size=len(time))
        for at, values, noise in (
            (profile.time_s, profile.speed_mps, 0.05),
            (middles, profile.voltage_v, 0.3),
            (middles, profile.current_a, 0.3),
        )
    ]
    header = "time_s,speed_mps,voltage_v,current_a"
    np.savetxt(
        folder / "log.csv", np.column_stack(columns), "%.3f", ",", header=header, comments=""
    )
    return folder / "log.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a match beside the paper's method.")
    parser.add_argument("files", nargs="*", type=Path, metavar="LOG CASE")
    files = [str(path.resolve()) for path in parser.parse_args().files]
    yardstick = baseline()
    with tempfile.TemporaryDirectory() as folder:
        given = files or [str(made_up_log(Path(folder))), "fsae", *_PACK]
        for state in ("empty", "warm"):
            run = jaxrace("match", *given, cache=folder)
            print(
                f"match, {state} cache: {run.seconds:.1f} s, {run.peak_mb:.0f} MB, "
                f"{run.seconds / yardstick.seconds:.2f} of one baseline race",
                flush=True,
            )
    print(run.answer["left_out"], run.answer["raced"], sep="\n")


if __name__ == "__main__":
    main()
