"""From a name or a file to a `Track`."""

from pathlib import Path

from jaxrace.files.table import Layout, Quantity, read_table
from jaxrace.tracks.options import TrackOptions
from jaxrace.tracks.track import Track

_DATA = Path(__file__).parent / "data"
_NAMES = ("s_m", "curvature_1pm", "slope_rad", "x_m", "y_m")


def load_track(
    source: str | Path, options: TrackOptions | None = None, *, folder: Path = Path()
) -> Track:
    """Read a built-in track by name, or a file relative to `folder`."""
    builtin = _DATA / f"{source}.csv"
    path = builtin if builtin.is_file() else folder / source
    table = read_table(path, Layout({name: Quantity([name]) for name in _NAMES}, [_NAMES[:2]]))
    s, curvature = table.numbers("s_m"), table.numbers("curvature_1pm")
    slope = table.numbers("slope_rad") if "slope_rad" in table else 0 * s
    if "x_m" not in table:
        return Track.from_curvature(path.stem, s, curvature, slope)
    return Track(path.stem, s, curvature, slope, table.numbers("x_m"), table.numbers("y_m"), True)
