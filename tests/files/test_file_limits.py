"""Files past a limit are refused, and nothing in a file is expanded."""

import io
import zipfile

import pytest

from jaxrace.errors import InputError
from jaxrace.files.text import read_text
from jaxrace.tracks import load_track
from tests.tracks.formats import workbook


def archive(name, blocks):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
        zipped.open(name, "w") as member,
    ):
        member.writelines(blocks)
    return content.getvalue()


def test_a_file_over_256_mb_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(256 * 2**20 + 1)
    with pytest.raises(InputError, match="over the limit of 256 MB"):
        read_text(tmp_path / "big.csv")


def test_an_archive_over_256_mb_when_unzipped_is_refused(tmp_path):
    (tmp_path / "big.kmz").write_bytes(archive("doc.kml", [bytes(2**20)] * 257))
    with pytest.raises(InputError, match="256 MB when unzipped"):
        load_track(tmp_path / "big.kmz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"a":' * 100 + b"1" + b"}" * 100, "nested deeper"),
        (b"<gpx>" * 100, "nested deeper"),
        (b'<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>', "declares XML entities"),
        (b"x,y\n" + b"1" * 200_000, "row 2: over the limit"),
        (b'{"type": "LineString",\n"coordinates": [[1, 2]', "line 2.*not valid JSON"),
        (b"<gpx>\n<trk></gpx>", "line 2: not valid XML"),
        (b"PK\x03\x04 cut short", "damaged"),
        (archive("notes.txt", [b"hello"]), "another kind"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_document_is_refused(tmp_path, content, message):
    (tmp_path / "track").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_track(tmp_path / "track")


def test_entities_in_a_workbook_are_refused(tmp_path):
    sound = zipfile.ZipFile(io.BytesIO(workbook(Track=[("x", "y"), (0, 0), (75, 0)])))
    with zipfile.ZipFile(tmp_path / "track.xlsx", "w") as changed:
        for name in sound.namelist():
            doctype = b'<!DOCTYPE worksheet [<!ENTITY a "75">]>' if "sheet1" in name else b""
            changed.writestr(name, doctype + sound.read(name).replace(b">75<", b">&a;<"))
    with pytest.raises(InputError, match="XML entities"):
        load_track(tmp_path / "track.xlsx")


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match=r"gone\.csv: no such file"):
        read_text(tmp_path / "gone.csv")
