"""Zip archives, as workbooks and KMZ files are."""

import io
import zipfile

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_BYTES


def zipped(data: bytes, suffix: str, place: str) -> bytes | None:
    """The first file whose name has this ending, if `data` is an archive with one."""
    if not data.startswith(b"PK"):
        return None
    archive = open_zip(data, place)
    name = next((name for name in archive.namelist() if name.lower().endswith(suffix)), None)
    if name is None:
        return None
    try:
        with archive.open(name) as member:
            return member.read(MAX_BYTES)
    except Exception as error:
        raise damaged(place) from error


def open_zip(data: bytes, place: str) -> zipfile.ZipFile:
    """An archive that is within the size limit when unzipped."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:  # zipfile has no one error for damage
        raise damaged(place) from error
    # zipfile stops at the declared size, and only deflate is unpacked a piece at a time.
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{place} is over the limit of {MAX_BYTES >> 20} MB when unzipped.")
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
        raise InputError(f"{place} is compressed in an unusual way. Unzip it first.")
    return archive


def damaged(place: str) -> InputError:
    return InputError(
        f"{place} is damaged, declares XML entities, or is an archive of another kind than "
        ".xlsx. Save it again as .xlsx or CSV."
    )
