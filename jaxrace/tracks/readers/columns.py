"""The headings and units that track tables use."""

from math import pi

from jaxrace.files.table import SECONDS, Layout, Quantity
from jaxrace.tracks.options import TrackOptions, option

STANDARD_GRAVITY = 9.80665


def _units(*groups: tuple[float, str]) -> dict[str, float]:
    return {unit: factor for factor, spellings in groups for unit in spellings.split(", ")}


def _names(names: str) -> list[str]:
    return names.split(", ")


METRES = _units(
    (1.0, "m, metre, metres, meter, meters"),
    (1e3, "km"),
    (0.1, "dm, 1/10 m"),
    (0.01, "cm"),
    (1e-3, "mm"),
    (0.3048, "ft, feet"),
    (0.9144, "yd"),
    (1609.344, "mi, mile, miles"),
)
SPEEDS = _units(
    (1.0, "m/s, mps"),
    (1 / 3.6, "km/h, kph, kmph, km/hr"),
    (0.44704, "mph, mi/h"),
    (0.3048, "ft/s"),
    (1852 / 3600, "kn, kt, kts, knots"),
)
_DEGREES = _units((1.0, "deg, degree, degrees, dd"), (1 / 60, "arcmin, min"), (180 / pi, "rad"))
_RADIANS = _units((1.0, "rad, radians"), (pi / 180, "deg, degree, degrees"))
_PER_METRE = _units(
    (1.0, "1/m, 1pm, rad/m, radpm, m^-1, per m"),
    (1e-3, "1/km"),
    (1 / 0.3048, "1/ft"),
    (pi / 180, "deg/m"),
)

VOCABULARY = {
    "x": Quantity(
        _names("x, x ref, pos x, x pos, position x, x position, x coord, x coordinate, center x, "
               "centre x, x center, x centre, world position x, car pos x, easting, east"),
        METRES,
    ),
    "y": Quantity(
        _names("y, y ref, pos y, y pos, position y, y position, y coord, y coordinate, center y, "
               "centre y, y center, y centre, world position y, car pos y, northing, north"),
        METRES,
    ),
    "latitude": Quantity(_names("latitude, gps latitude, gps lat, lat, position lat"), _DEGREES),
    "longitude": Quantity(
        _names("longitude, gps longitude, gps long, gps lon, gps lng, lon, lng, long, "
               "position long"),
        _DEGREES,
    ),
    "elevation": Quantity(
        _names("elevation, altitude, gps altitude, gps elevation, gps alt, gps height, ele, elev, "
               "alt, height, z, z ref, pos z, position z"),
        METRES,
    ),
    "slope": Quantity(
        _names("slope, gradient, grade, inclination"), _RADIANS | {"%": 0.01, "pct": 0.01}
    ),
    "left": Quantity(
        _names("w tr left, width left, left width, w left, track width left, wl"), METRES
    ),
    "right": Quantity(
        _names("w tr right, width right, right width, w right, track width right, wr"), METRES
    ),
    "width": Quantity(_names("width, track width, w"), METRES),
    "distance": Quantity(
        _names("s, distance, dist, s racetraj, arc length, lap distance, lap dist, "
               "distance traveled, distance travelled, distance on gps speed, gps distance, "
               "corr dist, station, chainage"),
        METRES,
    ),
    "curvature": Quantity(_names("curvature, kappa, kappa racetraj, curv, k, κ"), _PER_METRE),
    "radius": Quantity(
        _names("radius, corner radius, turn radius, curve radius, radius of curvature, r"),
        METRES,
        infinite=True,
    ),
    "length": Quantity(_names("section length, segment length, length, len, l"), METRES),
    "angle": Quantity(_names("angle, turn angle, corner angle, arc angle, sweep"), _RADIANS),
    "direction": Quantity(_names("direction, dir, turn direction, turn, hand"), kind="text"),
    "type": Quantity(
        _names("type, segment type, section type, kind, shape, segment, section"), kind="text"
    ),
    "time": Quantity(
        _names("session time, elapsed time, time, timestamp, utc time, gps time, t, date time"),
        SECONDS,
        kind="time",
    ),
    "lap": Quantity(_names("lap, lap number, lap no, lap num, lap count, lap index")),
    "speed": Quantity(
        _names("speed, gps speed, ground speed, vehicle speed, corr speed, velocity, v, vx"), SPEEDS
    ),
    "yaw_rate": Quantity(
        _names("yaw rate, yaw velocity, yaw speed, gyro yaw velocity, chassis yaw rate, gps gyro, "
               "gyro z, z rate of rotation"),
        _units((1.0, "rad/s, radps, rad/sec"), (pi / 180, "deg/s, dps, degps, deg/sec")),
    ),
    "lateral": Quantity(
        _names("lateral acceleration, lateral acc, lateral accel, lat acc, lat accel, gps lat acc, "
               "g force lat, cg accel lateral, acc lat, accel lat, lateral g, lat g, g lat, "
               "lateral, ay, a lat, g force y"),
        _units((1.0, "m/s2, m/s^2, m/s/s, mps2"), (STANDARD_GRAVITY, "g")),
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
    units = {name.lower(): unit for name, unit in options.units.items()}
    return Layout(
        VOCABULARY,
        _NEEDS,
        _HEADERLESS,
        columns={name.lower(): column for name, column in options.columns.items()},
        units=units,
        decimal=options.decimal,
        sheet=options.sheet,
        option=option,
    )


def heights_layout(options: TrackOptions) -> Layout:
    """A workbook's own sheet of elevations."""
    distance = Quantity(["point", *VOCABULARY["distance"].names], METRES)
    vocabulary = {"distance": distance, "elevation": VOCABULARY["elevation"]}
    return Layout(vocabulary, [tuple(vocabulary)], decimal=options.decimal, option=option)
