"""Time and memory to read a log of a million rows: `python -m benchmarks.reading`."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from jaxrace.tracks import load_track

HERTZ, SPEED_MPS, NOISE_M = 100, 30.0, 0.5
METRES_PER_DEGREE = (111_319, 110_574)  # east and north
SAME_AS_GPX = "The GPX's four columns, as CSV"
FORMATS = {
    "GPS, CSV": (
        "Time (s),Latitude,Longitude,Altitude (m),Speed (km/h),RPM,Throttle (%),Brake (bar)\n",
        "{t:.2f},{lat:.7f},{lon:.7f},12.5,108.0,9120,87.5,0.0\n",
        "",
    ),
    "GPS, CSV with timestamps": (
        "Record,Time,Latitude,Longitude,Altitude,Speed,GForceX,GForceY,GForceZ,Lap\n",
        "1,{stamp},{lat:.7f},{lon:.7f},12.5,108.0,0.012,-0.034,1.001,0\n",
        "",
    ),
    "GPS, CSV of 26 columns": (
        "time,lap,distance,altitude,latitude,longitude,speed,lateral acc" + ",other" * 18 + "\n",
        "{t:.2f},1,1234.567,12.5,{lat:.7f},{lon:.7f},30.001,0.35977" + ",18.5604" * 18 + "\n",
        "",
    ),
    "Yaw rate, CSV": ("Time,Speed,Yaw Rate\ns,km/h,deg/s\n", "{t:.2f},108.0,{yaw:.2f}\n", ""),
    SAME_AS_GPX: ("time,lat,lon,ele\n", "{stamp},{lat:.7f},{lon:.7f},12.5\n", ""),
    "GPX": (
        "<gpx><trk><trkseg>\n",
        '<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><ele>12.5</ele><time>{stamp}</time></trkpt>\n',
        "</trkseg></trk></gpx>\n",
    ),
}


def lines(template: str, rows: int) -> Iterator[str]:
    """Laps of Monaco at a steady speed, on the equator."""
    track, random = load_track("monaco"), np.random.default_rng(0)
    for first in range(0, rows, 10_000):
        t = np.arange(first, min(first + 10_000, rows)) / HERTZ
        s = SPEED_MPS * t % track.length_m
        lon, lat = (
            (np.interp(s, track.s_m, axis) + random.normal(0, NOISE_M, len(s))) / scale
            for axis, scale in zip((track.x_m, track.y_m), METRES_PER_DEGREE, strict=True)
        )
        yaw = np.degrees(SPEED_MPS * np.interp(s, track.s_m, track.curvature_1pm))
        stamps = np.datetime64("2024-05-04T09:00") + (1000 * t).round().astype("timedelta64[ms]")
        for row in zip(t.tolist(), lat, lon, yaw, stamps.astype(str), strict=True):
            yield template.format(t=row[0], lat=row[1], lon=row[2], yaw=row[3], stamp=f"{row[4]}Z")


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds, peak megabytes and the length of the lap."""
    start = time.process_time()
    length = load_track(path).length_m
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        time.process_time() - start,
        peak / (2**20 if sys.platform == "darwin" else 2**10),
        length,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    print("| Log | File (MB) | CPU time (s) | Peak memory (MB) | Lap (m) |\n|---|---|---|---|---|")
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log"
        for name, (head, template, tail) in FORMATS.items():
            with path.open("w") as file:
                file.write(head)
                file.writelines(lines(template, rows))
                file.write(tail)
            # A fresh process for each, so that the peak is its own.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, peak, length = pool.submit(measure, path).result()
            times[name] = seconds
            size = path.stat().st_size / 2**20
            print(
                f"| {name} | {size:.0f} | {seconds:.1f} | {peak:.0f} | {length:.0f} |", flush=True
            )
    print("\n| GPX against | GPX (s) | CSV (s) | Ratio |\n|---|---|---|---|")
    for name in (SAME_AS_GPX, "GPS, CSV"):
        gpx, csv = times["GPX"], times[name]
        print(f"| {name} | {gpx:.1f} | {csv:.1f} | {gpx / csv:.2f} |")


if __name__ == "__main__":
    main()
