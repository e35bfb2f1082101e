"""The files that the walk-through begins with: python -m tests.cli.team FOLDER"""

import re
import sys
from pathlib import Path

import numpy as np

from jaxrace import load_case
from tests.match import logs

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def write_team(folder):
    """The log's car drove the racing line, as the walk-through's case has it."""
    places = np.arange(0, logs.TRACK.length_m - 2, 4.0)
    middle, ahead = (np.interp(places + step, logs.TRACK.s_m, logs.POINTS) for step in (0, 0.5))
    left = 1.5j * (ahead - middle) / np.abs(ahead - middle)
    sides = (("blue", middle + left), ("yellow", middle - left))
    rows = [f"{tag},{cone.real:.2f},{cone.imag:.2f}" for tag, cones in sides for cone in cones]
    (folder / "cones.csv").write_text("\n".join(["tag,x,y", *rows]))
    for name, text in zip(("cell", "car"), blocks("docs/walkthrough.md", "toml"), strict=True):
        (folder / f"{name}.toml").write_text(text)
    line = load_case(folder / "car.toml").race.track
    channels = logs.drive(logs.truth(0), line=(line.x_m + 1j * line.y_m, line))
    logs.write(folder / "run.csv", logs.noisy(channels))
    return folder


if __name__ == "__main__":
    write_team(Path(sys.argv[1]))
