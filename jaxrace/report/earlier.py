"""The result that a folder already holds: its files, and whether they may be replaced."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from jaxrace.case import Case
from jaxrace.drawing.figure import MAKER
from jaxrace.errors import InputError
from jaxrace.results.saving import read_document

RESULT = "result.json"
# A file is ours if it has one of these names, and this mark near its beginning.
_MARKS = {
    r"(race\d+-)?profile\.csv": "s_m,lap,time_s,speed_mps,soc,current_a,",
    r"(race\d+-)?laps\.csv": "lap,time_s,used_kwh,recovered_kwh,",
    r"evaluations\.csv": "cell,series,parallel,segments,pack_mass_kg,",
    r"(race\d+-)?(race|lap|operating)\.png": f"Software\0{MAKER}",
    r"(sizing|pace|variables|uncertainty)\.png": f"Software\0{MAKER}",
    r"report\.html": f'<meta name="generator" content="{MAKER}">',
}
# A match's case.toml is not among its files here: it is the user's to edit, and to run.
_MATCH_MARKS = {
    r"match\.json": '"log": ',
    r"laps\.csv": "lap,start_s,time_s,role,",
    r"match\.png": f"Software\0{MAKER}",
}
_BEGINNING_BYTES = 256
_OWN_CHECKSUM = re.compile(rb', "sha256": "(\w+)"}\Z')
_SAME_TIME = 1e-5
# Points are flat in the pace, so two runs may agree on them and not on the time.
_SAME_POINTS = 0.05


class Earlier:
    """The `files` that jaxrace wrote in a folder, and a new `subfolder` to which they can move.

    A folder that cannot be written is refused, and so is a result.json that is no result.
    """

    def __init__(self, folder: Path, force: bool) -> None:
        check_writable(folder)
        self._document: dict[str, Any] = {}
        with _reported():
            paths = sorted(folder.iterdir()) if folder.is_dir() else []
            self._match = [] if force else [p for p in paths if _is_marked(p, _MATCH_MARKS)]
            self.files = [p for p in paths if _is_marked(p, _MARKS)] + self._match
        if os.path.lexists(saved := folder / RESULT) and not force:
            try:
                self._document = read_document(saved)
            except InputError as error:
                way_out = "choose another folder, or replace it with --force"
                raise InputError(f"{error} It is left as it is: {way_out}.") from None
        if saved.is_file():
            self.files.append(saved)
        subfolders = (folder / f"earlier-{number}" for number in count(1))
        self.subfolder = next(path for path in subfolders if not os.path.lexists(path))

    def worth_keeping(self, study: Case | None) -> str | None:
        """What a new result would destroy, in words, or None. `study` is None for a race."""
        if self._match:
            return "a match"
        if "evaluations" in self._document:
            if study is None:
                return "a study"
            if json.loads(json.dumps(study.to_dict())) != self._document.get("case"):
                return "a study of another case"
        sums = self._document.get("files")
        if self.files and not isinstance(sums, dict):
            return "a result that may have been edited"
        with _reported():
            edited = [path.name for path in self.files if not _is_as_written(path, sums)]
        return f"a result with changes to {', '.join(edited)}" if edited else None

    def knows_more_than(self, document: dict[str, Any]) -> str | None:
        """Why the saved study should outlast a rerun that was cut short or disagrees, or None."""
        if "evaluations" not in self._document:
            return None
        old, new = self._document["best"], document["best"]
        if old and new:
            same = _packs([old]) == _packs([new]) and _are_as_good(old, new)
            return None if same else "a study with another answer"
        covered = _packs(self._document["evaluations"]) <= _packs(document["evaluations"])
        return None if new or (covered and not old) else "a study that got further"

    def clear(self, keep: bool) -> None:
        with _reported():
            for path in self.files:
                if keep:
                    self.subfolder.mkdir(exist_ok=True)
                    path.rename(self.subfolder / path.name)
                else:
                    path.unlink()
        self.files = []


def check_writable(folder: Path) -> None:
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {folder}: {nearest} is not a folder open to writing.")


def with_checksums(document: dict[str, Any], files: dict[str, str]) -> str:
    """The text of result.json. It ends with the checksums of the other files, and of itself."""
    text = json.dumps(document | {"files": files}, allow_nan=False).removesuffix("}")
    return f'{text}, "sha256": "{checksum(text)}"}}'


def checksum(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _is_as_written(path: Path, sums: Any) -> bool:
    content = path.read_bytes()
    if path.name != RESULT:
        return sums.get(path.name) == checksum(content)
    own = _OWN_CHECKSUM.search(content)
    return own is not None and own[1].decode() == checksum(content[: own.start()])


def _are_as_good(old: dict[str, Any], new: dict[str, Any]) -> bool:
    if "points" in old and "points" in new:
        return math.isclose(old["points"], new["points"], abs_tol=_SAME_POINTS)
    return math.isclose(old["race_time_s"], new["race_time_s"], rel_tol=_SAME_TIME)


def _packs(records: list[dict[str, Any]]) -> set[tuple[Any, ...]]:
    return {(p["cell"], p["series"], p["parallel"], *p.get("motors", {}).values()) for p in records}


def _is_marked(path: Path, marks: dict[str, str]) -> bool:
    mark = next((mark for name, mark in marks.items() if re.fullmatch(name, path.name)), None)
    if mark is None or not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.encode() in file.read(_BEGINNING_BYTES)


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot replace {error.filename}: {error.strerror}.") from error
