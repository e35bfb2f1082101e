"""Any input gives a valid track or an `InputError`."""

import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.shapes import drive, outline, read, shape
from tests.tracks.sweeps import slow

CIRCLE = shape("circle")
SOUND = [writer(outline(CIRCLE, 25)) for writer in formats.OUTLINES]
SOUND += [writer(drive(CIRCLE, laps=1.3, hertz=2)) for writer in formats.LOGS]
SOUND += [formats.fit(drive(CIRCLE, laps=1.3, hertz=1))]
SOUND = [content.encode() if isinstance(content, str) else content for content in SOUND]
HEADERS = [
    *(
        "",
        "x,y",
        "x,y,z",
        "x,y,w_tr_right_m,w_tr_left_m",
        "t,x,y,lap",
        "lat,lon",
        "time,lat,lon,alt",
    ),
    *(
        "s_m,curvature_1pm,elevation_m",
        "s,kappa,x,y,width",
        "distance,radius,z",
        "length,radius,angle",
    ),
    *("time,speed (m/s),yaw rate,lap", "distance,speed (mph),lat g,alt", "t,s,speed,ay"),
]
HEADERS += ["time,speed,x,y,z,yaw rate", "t,v,distance,lat,lon", "0=left 1=right,length,radius"]
PATH = {"M": 2, "l": 2, "H": 1, "c": 6, "S": 4, "q": 4, "t": 2, "a": 7, "z": 0}
LOG = drive(CIRCLE, laps=1.3, hertz=2)
JUNK = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"1e-320",
    b"99999",
    b"nan",
    b"inf",
    b"null",
    b"[]",
    b'"',
    b"\n",
]
JUNK += [b",", b";", b"<a>", b"\0", b"\xff", b"12:00", b"{}", b"9" * 400]

numbers = st.one_of(st.integers(-300, 300), st.floats(-1, 1), st.floats(), st.just(0))
options = st.fixed_dictionaries(
    {},
    optional={
        "closed": st.booleans(),
        "smoothing_m": st.sampled_from([0, 3, 200]),
        "reverse": st.booleans(),
    },
).flatmap(
    lambda chosen: st.sampled_from([chosen, chosen, chosen | {"racing_line": True, "width_m": 9}])
)


@st.composite
def damaged_files(draw):
    pieces = re.split(rb"(-?[\d.]+)", draw(st.sampled_from(SOUND)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(pieces)))
        pieces[at : at + draw(st.sampled_from([1, 1, 1, 2, 30, 9999]))] = [
            draw(st.sampled_from(JUNK))
        ]
    return b"".join(pieces)


@st.composite
def changed(draw, sound):
    """With a few bytes or numbers replaced, and perhaps cut short."""
    content = sound.encode() if isinstance(sound, str) else sound
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, 10**6)) * 7919 % (len(content) + 1)
        junk = draw(st.sampled_from(JUNK) | st.binary(min_size=1, max_size=1))
        content = content[:at] + junk + content[at + draw(st.sampled_from([1, 1, 1, 4, 9999])) :]
    return content


@st.composite
def drawings(draw):
    def figures(count):
        return " ".join(str(draw(st.integers(-99, 99) | numbers)) for _ in range(count))

    def shape():
        commands = draw(st.lists(st.sampled_from(list(PATH)), max_size=6))
        path = "".join(command + figures(PATH[command]) for command in ["M", *commands])
        return draw(
            st.sampled_from(
                [
                    f'<path d="{path}"/>',
                    f'<path id="a" d="{path}z" transform="matrix({figures(6)})"/>',
                    f'<polygon points="{figures(8)}"/>',
                    f'<ellipse rx="{figures(1)}" ry="{figures(1)}%"/>',
                    f'<use href="#a" x="{figures(1)}"/>',
                ]
            )
        )

    return formats.svg("".join(shape() for _ in range(draw(st.integers(1, 3)))))


@st.composite
def tables(draw):
    header = draw(st.sampled_from(HEADERS))
    width = max(2, header.count(",") + 1)
    rows = np.array(draw(st.lists(st.tuples(*[numbers] * width), min_size=1, max_size=25)), float)
    if draw(st.booleans()):
        with np.errstate(all="ignore"):
            rows[:, 0] = np.cumsum(np.abs(rows[:, 0]))
    return formats.table(header, *rows.T)


@st.composite
def maps(draw):
    point = st.tuples(*[st.integers(0, 6).map(lambda n: 45 + n / 2000)] * 2)
    lines = draw(st.lists(st.lists(point, max_size=6), max_size=6))
    return formats.features(*(({}, line) for line in lines))


keys = st.sampled_from(["type", "coordinates", "features", "geometry", "properties", "crs"])
leaves = st.one_of(st.none(), numbers, st.sampled_from(["LineString", "Point", "MultiPolygon"]))
documents = st.recursive(
    leaves, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner), max_leaves=12
).map(json.dumps)
INPUTS = {
    "bytes": st.binary(max_size=200),
    "damaged": damaged_files(),
    "tables": tables(),
    "maps": maps(),
    "json": documents,
    "nmea": changed(formats.nmea(LOG)),
    "nmea with no checksums": changed(re.sub(r"\*..", "", formats.nmea(LOG, ["GPGGA", "GPVTG"]))),
    "tcx": changed(formats.tcx(LOG)),
    "fit": changed(formats.fit(LOG)),
    "gpx": changed(formats.gpx_track(LOG)),
    "yaml": changed("a: &a [1, {b: 2}]\nleft:\n- - 0\n  - *a\n- {<<: {x: 1}, y: !!int 2}\n"),
    "svg": drawings(),
}


@pytest.mark.parametrize("examples", [8, slow(30), slow(600)])
@pytest.mark.parametrize("kind", INPUTS)
def test_any_input_gives_a_valid_track_or_our_own_error(tmp_path, kind, examples):
    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(INPUTS[kind], options)
    def check(content, chosen):
        chosen = chosen | ({"length_m": 900} if kind == "svg" else {})
        try:
            track = read(tmp_path, content, **chosen)
        except InputError as error:
            assert "track.dat" in str(error)
            return
        columns = np.array([track.s_m, track.curvature_1pm, track.slope_rad, track.x_m, track.y_m])
        assert np.isfinite(columns).all()
        assert track.s_m[0] == 0
        assert (np.diff(track.s_m) > 0).all()
        assert track.min_radius_m >= 0.5
        assert isinstance(track.closed, bool)

    check()
