"""The files of one match, in one folder."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jaxrace.case import Case
from jaxrace.drawing.figure import render
from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically
from jaxrace.report.earlier import check_writable
from jaxrace.report.match.case_files import named_files
from jaxrace.report.match.fitted_case import UNUSABLE, fitted_case, source_text
from jaxrace.report.match.page import report_html
from jaxrace.report.tables import csv_text
from jaxrace.results.match import MatchedLap, MatchResult

NAMES = ("case.toml", "match.json", "laps.csv", "match.png", "report.html")


@dataclass(frozen=True)
class MatchFolder:
    """Where a match is saved. `settings` are the case's overrides, and `logs` any other inputs."""

    path: Path
    force: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    logs: Sequence[Path] = ()

    def check(self, case: Case, log: str | Path) -> None:
        """Raise before the fit what `save` would raise after it."""
        check_writable(self.path)
        if not (taken := [name for name in NAMES if os.path.lexists(self.path / name)]):
            return
        inputs = [Path(log), *self.logs, *self._files_of(case)]
        for name in taken:
            if (path := self.path / name).is_dir():
                raise InputError(f"{path} is a folder. Choose another folder to write to.")
            if any(path.exists() and p.exists() and path.samefile(p) for p in inputs):
                raise InputError(
                    f"{path} is an input of this match, and is never replaced. Choose another "
                    "folder."
                )
        if not self.force:
            raise InputError(
                f"{self.path} already holds {', '.join(taken)}, left untouched. Choose another "
                "folder, or replace with --force (force=True in Python)."
            )

    def save(self, result: MatchResult) -> list[Path]:
        """Write the files, with match.json first so that the fit survives a failure in the rest."""
        self.check(result.case, result.log)
        case, summary, laps, picture, page = paths = [self.path / name for name in NAMES]
        write_atomically(summary, json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
        fitted = fitted_case(result, self.path, self.settings)
        write_atomically(case, fitted.text)
        rows = (lap.model_dump().values() for lap in result.laps)
        write_atomically(laps, csv_text(list(MatchedLap.model_fields), rows))
        write_atomically(picture, render(result.plot()))
        write_atomically(page, report_html(result, fitted.text))
        return [*paths, *fitted.tracks]

    def _files_of(self, case: Case) -> list[Path]:
        if case.source is None:
            return []
        files = [case.source]
        for settings in ({}, self.settings):
            with suppress(*UNUSABLE):
                text, _ = source_text(case.source, settings)
                files += [path for _, path in named_files(text, case.source.parent)]
        return files + [Path(v) for v in self.settings.values() if os.path.isfile(str(v))]
