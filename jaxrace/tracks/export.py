"""A track as the native CSV, and as a picture."""

import io

import numpy as np

from jaxrace.files.text import printable
from jaxrace.tracks.track import Track, running_integral

_FORMATS = {
    "s_m": "%.7f",
    "x_m": "%.4f",
    "y_m": "%.4f",
    "curvature_1pm": "%.9f",
    "slope_rad": "%.7f",
}


def native_csv(track: Track) -> str:
    text = io.StringIO()
    columns = np.column_stack([getattr(track, name) for name in _FORMATS])
    np.savetxt(text, columns, list(_FORMATS.values()), ",", header=",".join(_FORMATS), comments="")
    return text.getvalue()


def picture(track: Track) -> bytes:
    """A PNG of the map, the curvature and, unless the track is flat, the elevation."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import CenteredNorm
    from matplotlib.figure import Figure

    from jaxrace.drawing.figure import render

    figure = Figure(figsize=(12, 5.5), layout="constrained")
    hilly = bool(track.slope_rad.any())
    axes = figure.subplot_mosaic(
        [["map", "curvature"], ["map", "height" if hilly else "curvature"]]
    )
    shape = "closed" if track.closed else "open"
    figure.suptitle(f"{printable(track.name)}: {track.length_m:.0f} m, {shape}", parse_math=False)

    plan, points = axes["map"], np.column_stack([track.x_m, track.y_m])
    plan.plot(*points.T, color="0.25", linewidth=4.5)
    steps = LineCollection(
        list(np.stack([points[:-1], points[1:]], axis=1)),
        array=track.curvature_1pm[:-1],
        cmap="coolwarm",
        norm=CenteredNorm(halfrange=max(np.quantile(np.abs(track.curvature_1pm), 0.97), 1e-3)),
        linewidth=3,
        capstyle="round",
        zorder=3,
    )
    plan.add_collection(steps)
    ahead = np.argmax(track.s_m > track.length_m / 30)
    arrow = {"arrowstyle": "-|>", "mutation_scale": 22, "color": "black", "shrinkA": 0}
    plan.annotate("", tuple(points[ahead]), tuple(points[0]), arrowprops=arrow, zorder=4)
    plan.plot(*points[0], "ko", zorder=4, label="start")
    plan.legend(frameon=False)
    plan.set(xlabel="x (m)", ylabel="y (m)")
    plan.set_aspect("equal", adjustable="datalim")

    axes["curvature"].plot(track.s_m, track.curvature_1pm, linewidth=1)
    axes["curvature"].axhline(0, color="0.5", linewidth=0.6)
    axes["curvature"].set(xlabel="Distance (m)", ylabel="Curvature (1/m), left positive")
    if hilly:
        axes["height"].plot(track.s_m, running_integral(np.sin(track.slope_rad), track.s_m))
        axes["height"].set(xlabel="Distance (m)", ylabel="Height above the start (m)")
    return render(figure)
