"""The headings and units that track tables use, besides those of any log."""

from math import pi

from jaxrace.files.table import ColumnSpec, Layout
from jaxrace.logs.quantities import CHANNELS, METRES, named, spelt
from jaxrace.tracks.options import TrackOptions, option

_RADIANS = spelt((1.0, "rad, radians"), (pi / 180, "deg, degree, degrees"))
_PER_METRE = spelt(
    (1.0, "1/m, 1pm, rad/m, radpm, m^-1, per m"),
    (1e-3, "1/km"),
    (1 / 0.3048, "1/ft"),
    (pi / 180, "deg/m"),
)

VOCABULARY = CHANNELS | {
    "slope": ColumnSpec(
        named("slope, gradient, grade, inclination"), _RADIANS | {"%": 0.01, "pct": 0.01}
    ),
    "left": ColumnSpec(
        named("w tr left, width left, left width, w left, track width left, wl"), METRES
    ),
    "right": ColumnSpec(
        named("w tr right, width right, right width, w right, track width right, wr"), METRES
    ),
    "width": ColumnSpec(named("width, track width, w"), METRES),
    "curvature": ColumnSpec(named("curvature, kappa, kappa racetraj, curv, k, κ"), _PER_METRE),
    "radius": ColumnSpec(
        named("radius, corner radius, turn radius, curve radius, radius of curvature, r"),
        METRES,
        infinite=True,
    ),
    "length": ColumnSpec(named("section length, segment length, length, len, l"), METRES),
    "angle": ColumnSpec(named("angle, turn angle, corner angle, arc angle, sweep"), _RADIANS),
    "direction": ColumnSpec(
        named("direction, dir, turn direction, corner direction, turn, hand, left right, "
               "right left, l r, l r s"),
        kind="text",
    ),
    "type": ColumnSpec(
        named("type, segment type, section type, kind, shape, segment, section"), kind="text"
    ),
}  # fmt: skip

_NEEDS = [
    ("x", "y"),
    ("latitude", "longitude"),
    ("distance", "curvature"),
    ("distance", "radius"),
    ("length", "radius"),
    ("length", "curvature"),
    *(("speed", turn, base) for turn in ("yaw_rate", "lateral") for base in ("time", "distance")),
]
_HEADERLESS = [("x", "y"), ("x", "y", "elevation"), ("x", "y", "right", "left")]


def track_layout(options: TrackOptions) -> Layout:
    return Layout(
        VOCABULARY,
        _NEEDS,
        _HEADERLESS,
        columns={name.lower(): column for name, column in options.columns.items()},
        units={name.lower(): unit for name, unit in options.units.items()},
        decimal=options.decimal,
        sheet=options.sheet,
        option=option,
    )


def heights_layout(options: TrackOptions) -> Layout:
    """The layout of a workbook's separate sheet of elevations."""
    distance = ColumnSpec(["point", *VOCABULARY["distance"].names], METRES)
    vocabulary = {"distance": distance, "elevation": VOCABULARY["elevation"]}
    return Layout(vocabulary, [tuple(vocabulary)], decimal=options.decimal, option=option)
