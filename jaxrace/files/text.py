"""Bytes to text: the size limit, encodings and line endings."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

from jaxrace.errors import InputError
from jaxrace.files.limits import MAX_BYTES

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NON_LATIN_PAGES = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_BLOCK = 2**20
_WESTERN = "jaxrace-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that the encoding lacks as Windows-1252, where most stray ones come from."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
            if len(data) <= MAX_BYTES:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from error
    raise InputError(f"{path} is over the limit of {MAX_BYTES >> 20} MB. Export a part of it.")


def read_text(path: Path) -> str:
    """The file's text, whatever its encoding, with every line ending as a newline."""
    return open_text(read_bytes(path), str(path)).read()


def printable(message: str, keep: str = "\n") -> str:
    """Replace with "?" the characters that steer a terminal, or that TOML and fonts refuse."""
    return "".join(c if c.isprintable() or c in keep else "?" for c in message)


def open_text(data: bytes, place: str) -> TextIO:
    """`data` as a stream of text, so that a large file is never held twice."""
    encoding = _marked_encoding(data)
    if encoding is None:
        data = data.rstrip(b"\0\x1a")  # loggers pad their files, and DOS marks the end
        if b"\0" in data:
            raise InputError(
                f"{place} is not text. Export it as CSV from the program that made it."
            )
        encoding = "utf-8" if data.isascii() or _is_utf8(data) else _code_page(data)
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors=_WESTERN)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of Latin text is zero.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    """Whether most of the bytes that are not ASCII are valid UTF-8."""
    valid = invalid = 0
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        text = block.decode("utf-8", "ignore")
        kept = len(text.encode())
        valid += kept - len(text.encode("ascii", "ignore"))
        invalid += len(block) - kept
    return valid > invalid


def _code_page(data: bytes) -> str:
    """The code page of text that is not Unicode. Only names depend on it, never numbers."""
    head = data[:_BLOCK]
    if declared := re.match(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w-]{1,30})", head):
        name = declared[1].decode()
        if re.fullmatch(r"(?i)(iso-?8859|windows|cp|latin|shift|gb|euc|big|koi)[\w-]*", name):
            try:
                return codecs.lookup(name).name
            except LookupError:
                pass
    # Accents come singly, and detectors guess badly from so few. Other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join([line[:500] for line in head.splitlines() if not line.isascii()][:100])
    best = from_bytes(sample, cp_isolation=_NON_LATIN_PAGES).best()
    return best.encoding if best else "cp1252"
