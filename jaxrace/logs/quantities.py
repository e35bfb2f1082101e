"""The headings and units of the channels that loggers record."""

from math import pi

from jaxrace.files.table import SECONDS, ColumnSpec

STANDARD_GRAVITY = 9.80665


def spelt(*groups: tuple[float, str]) -> dict[str, float]:
    """Map each spelling of a unit to its factor, from pairs such as (1e3, "km, kilometres")."""
    return {unit: factor for factor, spellings in groups for unit in spellings.split(", ")}


def named(names: str) -> list[str]:
    return names.split(", ")


METRES = spelt(
    (1.0, "m, metre, metres, meter, meters"),
    (1e3, "km"),
    (0.1, "dm, 1/10 m"),
    (0.01, "cm"),
    (1e-3, "mm"),
    (0.3048, "ft, feet"),
    (0.9144, "yd"),
    (1609.344, "mi, mile, miles"),
)
SPEEDS = spelt(
    (1.0, "m/s, mps"),
    (1 / 3.6, "km/h, kph, kmph, km/hr"),
    (0.44704, "mph, mi/h"),
    (0.3048, "ft/s"),
    (1852 / 3600, "kn, kt, kts, knots"),
)
DEGREES = spelt(
    (1.0, "deg, degree, degrees, dd, decimal, decimal degrees, dec deg, deg N, deg E, WGS84"),
    (1 / 60, "arcmin, min"),
    (180 / pi, "rad"),
    (180 / 2**31, "semicircles"),
    (1e-7, "degE7"),
)
_POSITIONS = named(
    "{}, {} ref, pos {}, {} pos, position {}, {} position, {} coord, {} coordinate, center {}, "
    "centre {}, {} center, {} centre, world position {}, m world position {}, world pos {}, "
    "chassis world pos {}, world {}, {} world, car pos {}, car position {}, car coord {}, "
    "car coordinates {}, coord {}, location {}"
)


def axis(letter: str) -> list[str]:
    """The headings of a position along x, y or z."""
    return [heading.format(letter) for heading in _POSITIONS]


CHANNELS = {
    "x": ColumnSpec([*axis("x"), "easting", "east"], METRES),
    "y": ColumnSpec([*axis("y"), "northing", "north"], METRES),
    "latitude": ColumnSpec(named("latitude, gps latitude, gps lat, lat, position lat"), DEGREES),
    "longitude": ColumnSpec(
        named("longitude, gps longitude, gps long, gps lon, gps lng, lon, lng, long, "
               "position long"),
        DEGREES,
    ),
    "elevation": ColumnSpec(
        named("elevation, altitude, gps altitude, gps elevation, gps alt, gps height, ele, elev, "
               "alt, height, enhanced altitude") + axis("z"),
        METRES,
    ),
    "distance": ColumnSpec(
        named("s, distance, dist, s racetraj, arc length, lap distance, lap dist, "
               "distance traveled, distance travelled, distance on gps speed, gps distance, "
               "corr dist, station, chainage"),
        METRES,
    ),
    "time": ColumnSpec(
        named("session time, elapsed time, time, timestamp, utc time, gps time, t, date time, "
               "time utc, millis, micros"),
        SECONDS,
        kind="time",
    ),
    "lap": ColumnSpec(named("lap, lap number, lap no, lap num, lap count, lap index")),
    "speed": ColumnSpec(
        named("speed, gps speed, ground speed, vehicle speed, corr speed, velocity, "
               "enhanced speed, v, vx"),
        SPEEDS,
    ),
    "yaw_rate": ColumnSpec(
        named("yaw rate, yaw velocity, yaw speed, gyro yaw velocity, chassis yaw rate, gps gyro, "
               "gyro z, z rate of rotation"),
        spelt((1.0, "rad/s, radps, rad/sec"), (pi / 180, "deg/s, dps, degps, deg/sec")),
    ),
    "lateral": ColumnSpec(
        named("lateral acceleration, lateral acc, lateral accel, lat acc, lat accel, gps lat acc, "
               "g force lat, cg accel lateral, acc lat, accel lat, lateral g, lat g, g lat, "
               "lateral, ay, a lat, g force y"),
        spelt((1.0, "m/s2, m/s^2, m/s/s, mps2"), (STANDARD_GRAVITY, "g")),
    ),
}  # fmt: skip
