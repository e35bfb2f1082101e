"""Every logger's file gives the same channels."""

import gzip
import struct

import numpy as np
import pytest

from jaxrace.errors import InputError
from jaxrace.files.table import ColumnSpec, Layout, only_table
from jaxrace.logs.channels import Channels
from jaxrace.logs.load import open_log, unpacked
from jaxrace.logs.positions import fixes
from jaxrace.logs.quantities import CHANNELS
from tests.files.test_file_limits import archive
from tests.tracks import formats
from tests.tracks.formats import sentence
from tests.tracks.shapes import drive, shape

RUN = drive(shape("eight"), laps=2.3, hertz=5)
SENTENCES = formats.nmea(RUN).splitlines(keepends=True)


def opened(content, **more):
    data = content.encode("latin-1") if isinstance(content, str) else content
    log = open_log(unpacked(data, "log"), "log")
    table = only_table(log.sheets, Layout(CHANNELS | more, [("latitude", "longitude")]), "log")
    return Channels(table, table.header.titles, [*log.notes], [*log.warnings])


def assert_is_the_run(channels, run=RUN, counts=("time", "speed")):
    np.testing.assert_allclose(fixes(channels), run.degrees, rtol=0, atol=2e-7)
    found = channels.progress()
    expected = {"time": run.time - run.time[0], "speed": run.speed, "distance": run.s}
    for name in counts:
        np.testing.assert_allclose(found[name], expected[name], atol=0.01)


@pytest.mark.parametrize(
    "writer", [formats.nmea, formats.tcx, formats.fit, formats.fit_camera, formats.racechrono]
)
def test_time_speed_and_position_come_from_any_format(writer):
    assert_is_the_run(opened(writer(RUN)))


@pytest.mark.parametrize("writer", [formats.tcx, formats.fit])
def test_a_watch_gives_its_height_distance_and_laps(writer):
    channels = opened(writer(RUN))
    assert_is_the_run(channels, counts=["distance"])
    assert channels.numbers("elevation") == pytest.approx(12)
    assert np.mean(channels.progress()["lap"] == RUN.lap) > 0.97


@pytest.mark.parametrize("content", [formats.tcx(RUN, "Distance"), formats.fit(RUN, 2)], ids=type)
def test_a_lap_for_each_kilometre_is_no_lap_of_the_circuit(content):
    assert "lap" not in opened(content).progress()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive("run.FIT", [data])])
def test_a_log_is_read_as_a_service_packs_it(pack):
    assert_is_the_run(opened(pack(formats.fit(RUN))))


@pytest.mark.parametrize(
    ("kinds", "counts"),
    [
        (["GPRMC"], ["time", "speed"]),
        (["GPGGA"], ["time"]),
        (["GPGLL"], ["time"]),
        (["GNGNS", "GNVTG"], ["time", "speed"]),
        (["GPGGA", "GLGGA", "BDGGA", "GNRMC"], ["time", "speed"]),
    ],
)
def test_any_sentences_with_a_fix_will_do(kinds, counts):
    channels = opened(formats.nmea(RUN, kinds))
    assert_is_the_run(channels, counts=counts)
    assert channels.has("elevation") == (kinds[0][2:] in ("GGA", "GNS"))


@pytest.mark.parametrize(
    "around",
    ["NMEA,{},1568222348220\n", "[12:00:01.5] {}\n", '"{}"\r', "{}", "\xb5b\1\7\0\0$\xff{}\r\n"],
)
def test_what_a_logger_puts_around_a_sentence_is_passed_over(around):
    assert_is_the_run(opened("".join(around.format(line.strip()) for line in SENTENCES)))


def test_void_and_damaged_sentences_are_left_out_and_counted():
    void = sentence("GNRMC,235949.00,V,0100.0,N,00100.0,E,,,040524,,,N")
    void += sentence("GNGGA,235949.00,,,,,0,00,99.9,,,,,,")
    wrong, cut = SENTENCES[0].replace(",47", ",48"), SENTENCES[1][:48] + "\n"
    channels = opened(void + wrong + cut + "".join(SENTENCES))
    assert_is_the_run(channels)
    assert "2 with no fix, 2 damaged" in channels.notes[0]
    with pytest.raises(InputError, match=r"no RMC.*20 with no fix"):
        opened(void * 10)


@pytest.mark.parametrize(("ending", "warned"), [("\n", False), ("*00\n", True)])
def test_a_program_may_write_no_checksums_or_only_wrong_ones(ending, warned):
    channels = opened("".join(line.partition("*")[0] + ending for line in SENTENCES))
    assert_is_the_run(channels)
    assert bool(channels.warnings) == warned


def test_sentences_that_trail_their_fix_join_it():
    pairs = zip(SENTENCES[1::2], ["", "", *SENTENCES[:-4:2]], strict=True)
    assert_is_the_run(opened("".join(map("".join, pairs)) + "".join(SENTENCES[-4::2])))


def test_a_second_receiver_is_not_mixed_in():
    other = formats.nmea(RUN._replace(points=RUN.points + 9, time=RUN.time + 0.1), ["INGGA"])
    lines = [
        line + "".join(SENTENCES[4 * at : 4 * at + 4])
        for at, line in enumerate(other.splitlines(keepends=True)[::2])
    ]
    assert_is_the_run(opened("".join(lines)))


def test_a_fit_file_that_is_cut_short_or_changed_is_read_with_a_warning():
    whole = formats.fit(RUN)
    channels = opened(whole[: 12 + 24 + 23 * 100 + 7])
    assert_is_the_run(channels, RUN.rows(slice(100)))
    assert "cut short" in channels.warnings[0]
    assert "checksum" in opened(whole[:-1] + bytes([whole[-1] ^ 1])).warnings[0]


def test_a_makers_own_field_in_a_fit_file_is_a_column():
    described = struct.pack("<BBBHB", 0x40, 0, 0, 206, 5)
    described += bytes([0, 1, 2, 1, 1, 2, 2, 1, 2, 3, 8, 7, 8, 3, 7]) + b"\0\0\0\x84voltage\0mV\0"
    records = struct.pack("<BBBHB", 0x60, 0, 0, 20, 2) + bytes([0, 4, 0x85, 1, 4, 0x85, 1, 0, 2, 0])
    records += b"".join(struct.pack("<BiiH", 0, 10**8, 10**8 + n, 48_000 - n) for n in range(3))
    content = formats.fit_file(formats.fit_messages(207, {3: "B"}, [[0]]) + described + records)
    channels = opened(content, voltage=ColumnSpec(["voltage"], {"mV": 1e-3}))
    assert channels.numbers("voltage") == pytest.approx([48, 47.999, 47.998])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (formats.fit_file(formats.fit_messages(20, {253: "I"}, [[1e9]])), "no record with a"),
        (formats.tcx(RUN).replace("Degrees>", "Other>"), "no trackpoint with a position"),
        (formats.tcx(RUN).replace(f"{RUN.s[300]:.2f}<", "far<"), 'line 305: the distance "far"'),
        (gzip.compress(b"x,y\n" * 99)[:-9], "damaged gzip"),
    ],
    ids=lambda value: value[:9] if len(value) < 40 and isinstance(value, str) else "",
)
def test_a_log_with_no_sound_positions_is_refused_with_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        opened(content)
