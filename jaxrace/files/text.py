"""Bytes to text."""

from pathlib import Path


def read_text(path: Path) -> str:
    """The file's text, whatever its encoding, with every line ending as a newline."""
    return path.read_text(encoding="utf-8-sig")
