"""A drive, written as each kind of program writes it."""

import io
import json
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import scipy.io
from fitdecode.utils import compute_crc

G = 9.80665


def table(header, *columns, separator=",", quote=""):
    def cell(value):
        return quote + (value if isinstance(value, str) else f"{value:.12g}") + quote

    rows = (separator.join(map(cell, row)) for row in zip(*columns, strict=True))
    return "\n".join([*([header] if header else []), *rows]) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(content := io.BytesIO())
    return content.getvalue()


def _stamps(d):
    start = datetime(2024, 5, 4, 23, 59, 50)
    return [(start + timedelta(seconds=t)).isoformat(timespec="milliseconds") + "Z" for t in d.time]


def _fixes(d):
    return [degrees.round(7) for degrees in d.degrees]


def positions(d):
    return np.column_stack(_fixes(d)[::-1]).tolist()


def features(*lines, **more):
    """GeoJSON from pairs of properties and positions."""
    listed = [
        {"type": "Feature", "properties": p, "geometry": {"type": "LineString", "coordinates": c}}
        for p, c in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more}, indent=1)


def native(d):
    return table("s_m,curvature_1pm", d.s, d.curvature)


def radius(d):
    radii = np.divide(1, d.curvature, out=0 * d.s, where=abs(d.curvature) > 1e-6)
    return table("Distance [km]\tRadius [m]", d.s / 1000, radii, separator="\t")


def xy(d):
    return table("x,y", d.points.real.round(3), d.points.imag.round(3))


def xy_widths(d, left=5.0, right=5.0):
    sides = right + 0 * d.s, left + 0 * d.s
    return table("# x_m,y_m,w_tr_right_m,w_tr_left_m", d.points.real, d.points.imag, *sides)


def xy_workbook(d):
    return workbook(Track=[("X (ft)", "Y (ft)"), *((p.real, p.imag) for p in d.points / 0.3048)])


def lat_lon(d):
    return table("Latitude;Longitude", *_fixes(d), separator=";").replace(".", ",")


def _segments(d):
    bends = (d.curvature[1:] + d.curvature[:-1]) / 2
    return [
        ("Straight", step, 0) if abs(k) < 1e-6 else ("Left" if k > 0 else "Right", step, 1 / abs(k))
        for step, k in zip(np.diff(d.s), bends, strict=True)
    ]


def segments(d):
    return table("type,length,radius", *zip(*_segments(d), strict=True))


def openlap(d):
    return workbook(
        Info=[("Name", "Test"), ("Configuration", "Closed"), ("Mirror", "Off")],
        Shape=[("Type", "Section Length", "Corner Radius"), *_segments(d)],
    )


def geojson(d):
    return features(({"name": "Ring"}, positions(d)))


def geojson_pieces(d):
    line = positions(d)
    a, b, c = (len(line) * share // 10 for share in (4, 6, 8))
    pieces = line[: a + 1], line[c:], line[a : b + 1][::-1], line[b : c + 1]
    return features(*(({}, piece) for piece in pieces))


def gpx_route(d):
    points = "\n".join(f'<rtept lat="{lat}" lon="{lon}"/>' for lon, lat in positions(d))
    return f'<?xml version="1.0"?>\n<gpx version="1.1"><rte>\n{points}\n</rte></gpx>\n'


def kml(d):
    line = " ".join(f"{lon},{lat},0" for lon, lat in positions(d))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Placemark><name>Ring</name><LineString><coordinates>\n{line}\n</coordinates>"
        "</LineString></Placemark></kml>\n"
    )


def kmz(d):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml(d))
    return content.getvalue()


def fastest_lap(d):
    def tag(name, values):
        return f"<{name}>{', '.join(f'{value:.9g}' for value in values[:-1])}</{name}>\n"

    centre = tag("x", d.points.real) + tag("y", -d.points.imag)
    rest = tag("yaw_dot", -d.curvature) + tag("nl", 5 + 0 * d.s) + tag("nr", 5 + 0 * d.s)
    return (
        f'<circuit format="discrete" type="closed">\n<data>{tag("arclength", d.s)}'
        f"<centerline>{centre}</centerline>{rest}</data></circuit>\n"
    )


def gps(d):
    return table("time,lat,lon", d.time, *_fixes(d))


def gpx_track(d):
    points = "\n".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>12</ele><time>{stamp}</time></trkpt>'
        for (lon, lat), stamp in zip(positions(d), _stamps(d), strict=True)
    )
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>\n{points}\n</trkseg></trk></gpx>'


def kml_track(d):
    times = "".join(f"<when>{stamp}</when>" for stamp in _stamps(d))
    fixes = "".join(f"<gx:coord>{lon} {lat} 0</gx:coord>" for lon, lat in positions(d))
    return f"<kml><Placemark><gx:Track>{times}{fixes}</gx:Track></Placemark></kml>"


def racechrono(d):
    header = (
        'Made by RaceChrono\nFormat,3\nSession title,"Test"\n\n'
        "timestamp,lap_number,latitude,longitude,speed,speed\nunix time,,deg,deg,m/s,m/s\n"
        ",,100: gps,100: gps,100: gps,200: obd"
    )
    return table(header, 1.7e9 + d.time, d.lap, *_fixes(d), d.speed, d.speed)


def aim(d):
    beacons = ",".join(f"{time:.3f}" for time in d.time[1:][np.diff(d.lap) > 0])
    header = (
        f"Format,AiM CSV File\nTime,9:05 AM\nBeacon Markers,{beacons}\n\n"
        "Time,GPS Speed,GPS Radius,GPS Latitude,GPS Longitude\ns,km/h,m,deg,deg\n"
    )
    return table(header, d.time, 3.6 * d.speed, 1e4 + 0 * d.s, *_fixes(d))


def vbo(d):
    latitude, longitude = d.degrees
    clock = (d.time + 10 * 3600 - 20).round(2)
    written = clock // 3600 * 10_000 + clock // 60 % 60 * 100 + clock % 60
    header = (
        "File created on 04/05/2024\n\n[header]\ntime\nlatitude\nlongitude\nvelocity kmh\n\n"
        "[column names]\ntime lat long velocity\n\n[data]"
    )
    minutes = (60 * latitude).round(5), (-60 * longitude).round(5)
    return table(header, written, *minutes, 3.6 * d.speed, separator=" ")


def trackaddict(d):
    """Its rows come faster than its fixes, which it repeats."""
    header = '# RaceRender Data: TrackAddict\n"Time","Lap","Latitude","Longitude","Speed (MPH)"'
    held = d.rows(np.repeat(np.arange(len(d.s)), 2))
    time = np.arange(len(held.s)) * d.time[1] / 2
    return (
        table(header, time, held.lap - 1, *_fixes(held), held.speed / 0.44704) + "# Session End\n"
    )


def racebox(d):
    header = "Format,RaceBox CSV\n\nRecord,Time,Latitude,Longitude,Speed,X,Y,Lap"
    forces = 0 * d.s, d.speed**2 * d.curvature / G
    return table(header, range(len(d.s)), _stamps(d), *_fixes(d), 3.6 * d.speed, *forces, d.lap)


def fastf1(d):
    clock = [f"0 days 01:{t // 60:02.0f}:{t % 60:09.6f}" for t in d.time]
    x, y = (10 * d.points.real).round(1), (10 * d.points.imag).round(1)
    status = ["OnTrack"] * len(x)
    return table(",SessionTime,Status,X,Y,Z", range(len(x)), clock, status, x, y, 500 + 0 * x)


def motec(d):
    header = '"Format","MoTeC CSV File"\n\n"Time","Ground Speed","G Force Lat"\n"s","km/h","G"\n\n'
    return table(header, d.time, 3.6 * d.speed, d.speed**2 * d.curvature / G, quote='"')


def yaw_rate(d):
    header = "Distance,Speed,Yaw Velocity\nm,km/h,deg/s"
    return table(header, d.s, 3.6 * d.speed, np.degrees(d.speed * d.curvature))


def tesla(d):
    """Its clock stands still on the way out, and starts again on each lap."""
    header = "Lap,Elapsed Time (ms),Speed (MPH),Latitude (decimal),Longitude (decimal)"
    clock = (d.time - d.time[np.searchsorted(d.lap, d.lap)]) * (d.lap > 1)
    return table(header, d.lap - 1, (1000 * clock).round(), d.speed / 0.44704, *_fixes(d))


def game(d, height=0.0, sensor="yaw_rate"):
    """Right-handed axes with y up, and a clock in ms that does not say so."""
    header = f"timestamp,speed,{sensor},world_position_X,world_position_Y,world_position_Z"
    axes = d.points.real, height + 0 * d.s, -d.points.imag
    return table(header, 1000 * d.time, d.speed, d.speed * d.curvature, *axes)


def matlab(d):
    scipy.io.savemat(content := io.BytesIO(), {"x": d.points.real, "y": d.points.imag})
    return content.getvalue()


def sentence(body):
    return f"${body}*{np.bitwise_xor.reduce(list(body.encode())):02X}\r\n"


def nmea(d, kinds=("GNRMC", "GNGGA"), height=12.0):
    """From ten seconds before midnight."""

    def angle(degrees, digits, sides):
        whole, minutes = divmod(round(abs(degrees) * 60, 6), 60)
        return f"{whole:0{digits}.0f}{minutes:09.6f},{sides[int(degrees < 0)]}"

    lines = []
    for stamp, lat, lon, speed, up in zip(
        _stamps(d), *d.degrees, d.speed, height + 0 * d.s, strict=True
    ):
        clock, knots = stamp[11:-1].replace(":", ""), speed * 3600 / 1852
        place = f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}"
        bodies = {
            "RMC": f"{clock},A,{place},{knots:.3f},,040524,,,A,V",
            "GGA": f"{clock},{place},1,09,0.8,{up:.2f},M,47.0,M,,",
            "GNS": f"{clock},{place},AAN,09,0.8,{up:.2f},47.0,,",
            "GLL": f"{place},{clock},A,A",
            "VTG": f",T,,M,{knots:.3f},N,{3.6 * speed:.3f},K,A",
        }
        lines += [sentence(f"{kind},{bodies[kind[2:]]}") for kind in kinds]
    return "".join(lines)


def tcx(d, trigger="Location"):
    points = np.array([
        f"<Trackpoint><Time>{stamp}</Time><Position><LatitudeDegrees>{lat}</LatitudeDegrees>"
        f"<LongitudeDegrees>{lon}</LongitudeDegrees></Position><AltitudeMeters>12</AltitudeMeters>"
        f"<DistanceMeters>{s:.2f}</DistanceMeters><Extensions><x:TPX><x:Speed>{speed:.3f}</x:Speed>"
        "</x:TPX></Extensions></Trackpoint>\n"
        for stamp, lat, lon, s, speed in zip(_stamps(d), *_fixes(d), d.s, d.speed, strict=True)
    ])  # fmt: skip
    laps = "".join(
        f"<Lap><DistanceMeters>1</DistanceMeters><TriggerMethod>{trigger}</TriggerMethod>"
        f"<Track>\n{''.join(points[d.lap == lap])}</Track></Lap>"
        for lap in np.unique(d.lap)
    )
    return (
        '<?xml version="1.0"?>\n<TrainingCenterDatabase xmlns:x="urn:x"><Activities><Activity>'
        f"{laps}</Activity></Activities></TrainingCenterDatabase>"
    )


def fit_messages(number, fields, rows):
    """A definition and its messages. `fields` maps each field's number to its struct code."""
    types = {"B": (1, 0x00), "H": (2, 0x84), "i": (4, 0x85), "I": (4, 0x86)}
    definition = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
    definition += b"".join(bytes([field, *types[code]]) for field, code in fields.items())
    layout = "<B" + "".join(fields.values())
    return definition + b"".join(struct.pack(layout, 0, *map(round, row)) for row in rows)


def fit_file(body):
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def fit(d, trigger=0):
    """Records stamped in whole seconds, and then the laps."""
    clock, (north, east) = 1e9 + np.floor(d.time), (2**31 / 180 * angle for angle in d.degrees)
    rows = zip(clock, north, east, 5 * 512 + 0 * d.s, 100 * d.s, 1000 * d.speed, strict=True)
    records = fit_messages(20, {253: "I", 0: "i", 1: "i", 2: "H", 5: "I", 73: "I"}, rows)
    starts = clock[np.unique(d.lap, return_index=True)[1]]
    return fit_file(records + fit_messages(19, {2: "I", 24: "B"}, ((t, trigger) for t in starts)))


def fit_camera(d):
    north, east = (2**31 / 180 * angle for angle in d.degrees)
    whole, part = np.divmod((1000 * d.time).round(), 1000)
    rows = zip(1e9 + whole, part, north, east, 1000 * d.speed, strict=True)
    return fit_file(fit_messages(160, {253: "I", 0: "H", 1: "i", 2: "i", 4: "I"}, rows))


def svg(inside, root=""):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{inside}</svg>'


OUTLINES = [
    *(native, radius, segments, openlap, fastest_lap, xy, xy_widths, xy_workbook, lat_lon),
    *(geojson, geojson_pieces, gpx_route, kml, kmz, matlab),
]
LOGS = [
    gps,
    gpx_track,
    kml_track,
    racechrono,
    aim,
    vbo,
    trackaddict,
    racebox,
    fastf1,
    motec,
    yaw_rate,
    *(tesla, game, nmea, tcx, fit_camera),
]
