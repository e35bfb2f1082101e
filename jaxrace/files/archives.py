"""Reading gzip files and zip archives, such as workbooks and KMZ files, within the size limit."""

import gzip
import io
import zipfile
import zlib

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_BYTES

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"  # the first bytes of each format


def gunzipped(data: bytes, place: str) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{place} is a damaged gzip file. Export it again.") from error
    _check_size(len(data), place)
    return data


def unzipped(data: bytes, suffixes: tuple[str, ...], place: str) -> bytes:
    """The first member with the best of `suffixes`, or `data` itself if no member has any."""
    archive = open_zip(data, place)
    names = (n for suffix in suffixes for n in archive.namelist() if n.lower().endswith(suffix))
    name = next(names, None)
    return data if name is None else read_member(archive, name, place)


def read_member(archive: zipfile.ZipFile, name: str, place: str) -> bytes:
    try:
        with archive.open(name) as member:
            return member.read(MAX_BYTES)
    except Exception as error:
        raise damaged(place) from error


def open_zip(data: bytes, place: str) -> zipfile.ZipFile:
    """Open a zip archive, refusing one that is over the size limit when unzipped."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:  # zipfile has no one error for damage
        raise damaged(place) from error
    # zipfile stops at the declared size, and only deflate is unpacked a piece at a time.
    _check_size(sum(member.file_size for member in archive.infolist()), place)
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
        raise InputError(f"{place} is compressed in an unusual way. Unzip it first.")
    return archive


def _check_size(size: int, place: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{place} is over the limit of {MAX_BYTES >> 20} MB when unzipped.")


def damaged(place: str) -> InputError:
    return InputError(
        f"{place} is damaged, declares XML entities, or is an archive of another kind than "
        ".xlsx. Save it again as .xlsx or CSV."
    )
