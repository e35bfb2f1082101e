"""Parts that are named by a preset, a file, or a table that builds on either."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from operator import or_
from pathlib import Path
from typing import Any

from jaxrace.errors import InputError, suggest
from jaxrace.files.toml import read_toml

Keys = dict[str, Any]


@dataclass(frozen=True)
class Presets:
    """One kind of part, such as "cell", and the folder of its presets.

    read_files: a table's own keys, with the files that they name in a folder read in.
    merge: a preset's keys, overridden by a table's.
    inside: keys that are a mistake beside the part's table, where nothing would read them.
    """

    kind: str
    data: Path
    read_files: Callable[[Keys, Path], Keys]
    merge: Callable[[Keys, Keys], Keys] = or_
    inside: tuple[str, ...] = ()

    def names(self) -> list[str]:
        return sorted(path.stem for path in self.data.glob("*.toml"))

    def place(self, source: Any) -> str:
        """The place with which a message about the part begins."""
        return f"[{self.kind}]" if isinstance(source, dict) else f"{source}: [{self.kind}]"

    def table(self, source: Any, folder: Path, chain: tuple[Path, ...] = ()) -> Keys:
        """The part's keys, merged over its preset's. `chain` holds the files that led here."""
        if isinstance(source, str | Path):
            path = self._find(str(source), folder)
            if path in chain:
                raise InputError(f"{path} is its own preset. Name another {self.kind}.")
            return self.table(self._read(path), path.parent, (*chain, path))
        if not isinstance(source, dict):
            raise InputError(
                f"A {self.kind} is a preset's name, a file or a table, not {source!r:.60}."
            )
        own = self.read_files(dict(source), folder)
        base = self.table(own.pop("preset"), folder, chain) if "preset" in own else {}
        return self.merge(base, own)

    def _read(self, path: Path) -> Any:
        """Read a part's file, which holds either the part's table or its bare keys."""
        tables = read_toml(path)
        if self.kind in tables and (stray := [key for key in tables if key in self.inside]):
            raise InputError(f'{path} gives "{stray[0]}" outside [{self.kind}]. Move it inside.')
        table = tables.get(self.kind, tables)
        return {"name": path.stem} | table if isinstance(table, dict) else table

    def _find(self, name: str, folder: Path) -> Path:
        for preset in self.names():
            if _normalised(preset) == _normalised(name):
                return self.data / f"{preset}.toml"
        path = folder / name
        if not path.suffix and not path.exists():
            advice = suggest(name, self.names())
            raise InputError(f'There is no {self.kind} preset "{name}". {advice}')
        return path.resolve()


def _normalised(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
