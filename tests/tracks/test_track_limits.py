"""Logs, drawings and YAML past a limit are refused, within a cap on memory and time."""

import gzip
import subprocess
import sys

import pytest

from tests.tracks.formats import fit_file, fit_messages, sentence, svg
from tests.tracks.sweeps import slow

pytest.importorskip("resource")

CHILD = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
from jaxrace.errors import InputError
from jaxrace.tracks import TrackOptions, load_track
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        load_track(path, TrackOptions(length_m=900))
    except InputError as error:
        cause = type(error.__context__.__cause__).__name__
        print(path.name, "|", cause, repr(str(error)))
"""
ENTITY = '<!DOCTYPE a [<!ENTITY a "aaaa">]>'
TCX = "<TrainingCenterDatabase>{}</TrainingCenterDatabase>"
FIX = sentence("GPGGA,100000,4700.0,N,00900.0,E,1,9,1,5,M,,,,")


def doubled(first, again, levels):
    return first + "".join(again.format(level, level + 1) for level in range(levels))


REFUSED = {
    "large yaml": (lambda: "a: 1\n" * 2**21, "8 MB for YAML"),
    "many yaml values": (lambda: "- [" + "1," * 600_000 + "]", "500,000 values"),
    "yaml aliases": (
        lambda: doubled("- &0 [1]\n", "- &{1} [*{0}, *{0}]\n", 40),
        "aliases included",
    ),
    "yaml merges": (
        lambda: doubled("- &0 {a: 1}\n", "- &{1} {{<<: [*{0}, *{0}]}}\n", 25),
        "aliases included",
    ),
    "deep yaml": (lambda: "a: " + "[\n" * 10**6, "nested deeper"),
    "deep yaml aliases": (lambda: doubled("- &0 [1]\n", "- &{1} [*{0}]\n", 500), "nested deeper"),
    "yaml within itself": (lambda: "a: &a [*a]", "nested deeper"),
    "large svg": (lambda: svg("<g/>" + " " * 2**24), "16 MB for SVG"),
    "many svg elements": (lambda: svg("<g/>" * 30_000), "20,000 elements"),
    "long svg path": (lambda: svg(f'<path d="M0 0{"l1 1" * 10**6}"/>'), "300,000 numbers"),
    "svg repeats": (
        lambda: svg(doubled("", '<g id="{1}"><use href="#{0}"/><use href="#{0}"/></g>', 28)),
        "20,000 elements",
    ),
    "svg within itself": (lambda: svg('<g id="a"><use href="#a"/></g>'), "nested deeper"),
    "svg closed again": (lambda: svg(f'<path d="M0 0{"h1z" * 90_000}"/>'), "cannot be read"),
    "deep svg": (lambda: svg("<g/>" + "<g>" * 10**5), "nested deeper"),
    "svg entities": (lambda: ENTITY + svg("&a;"), "XML entities"),
    "deep tcx": (lambda: TCX.format("<a/><Trackpoint>" + "<a>" * 10**6), "nested deeper"),
    "tcx entities": (lambda: ENTITY + TCX.format("&a;"), "XML entities"),
    "long tcx": (
        lambda: TCX.format("<Trackpoint><a>1</a></Trackpoint>" * 2_000_001),
        "2,000,000 trackpoints",
    ),
    "large fit": (lambda: fit_file(b"") + bytes(2**23), "8 MB for FIT"),
    "long fit": (lambda: fit_file(fit_messages(20, {}, [()] * 300_001)), "300,000 messages"),
    "long nmea": (lambda: FIX * 2000 + "$GPGGA," * 2_000_000, "2,000,000 sentences"),
    "endless nmea line": (lambda: "$GPGGA," + "1" * 10**7, "no RMC"),
    "gzip bomb": (lambda: gzip.compress(bytes(2**24)) * 200, "256 MB when unzipped"),
}
# These are slow to reach their limit.
LONG = ["many yaml values", "long svg path", "svg repeats", "svg closed again", "long tcx"]
LONG += ["long fit", "long nmea", "gzip bomb"]
SHORT = [name for name in REFUSED if name not in LONG]


@pytest.mark.parametrize("names", [SHORT, slow(LONG)], ids=["short", "long"])
def test_a_file_past_a_limit_is_refused_by_that_limit(tmp_path, names):
    for name in names:
        content = REFUSED[name][0]()
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    child = subprocess.run([sys.executable, "-c", CHILD, tmp_path], capture_output=True, text=True)
    assert child.returncode == 0, (child.stdout[-300:], child.stderr[-2000:])
    refusals = dict(line.split(" | ", 1) for line in child.stdout.splitlines())
    for name in names:
        assert REFUSED[name][1] in refusals[name], name
        assert "MemoryError" not in refusals[name], name
