"""The files of one result, in one folder."""

import re
from collections.abc import Iterator
from pathlib import Path

from jaxrace.drawing.figure import MAKER, render
from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically
from jaxrace.report.page import report_html
from jaxrace.report.plots.channels import profile_of
from jaxrace.report.tables import evaluations_csv, laps_csv, profile_csv
from jaxrace.results.laps import typical_lap
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status
from jaxrace.results.saving import Result, check_writable, write_result
from jaxrace.results.sizing import SizingResult

# A file is ours if it has one of these names, and this mark near its beginning.
_MARKS = {
    r"(race\d+-)?profile\.csv": "s_m,lap,time_s,speed_mps,soc,current_a,",
    r"(race\d+-)?laps\.csv": "lap,time_s,used_kwh,recovered_kwh,",
    r"evaluations\.csv": "cell,series,parallel,segments,pack_mass_kg,",
    r"(race\d+-)?(race|lap)\.png|sizing\.png": f"Software\0{MAKER}",
    r"report\.html": f'<meta name="generator" content="{MAKER}">',
}
_BEGINNING_BYTES = 256


def save_folder(result: Result, folder: Path) -> list[Path]:
    """Replace the result in `folder`, and return what was written. Others' files stay."""
    saved = folder / "result.json"
    check_writable(saved)
    # Before anything is written, so that no interruption leaves two results mixed.
    _remove_ours(folder)
    write_result(result, saved)
    written, taken = [saved], []
    for name, content in _files(result):
        if (folder / name).exists():
            taken.append(name)
        else:
            write_atomically(folder / name, content)
            written.append(folder / name)
    if taken:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, not written by jaxrace and left "
            "untouched. The rest is saved. To get every file with no new solve, run "
            f'jaxrace.load_result({str(folder)!r}).save("another-folder") in Python.'
        )
    return written


def _files(result: Result) -> Iterator[tuple[str, str | bytes]]:
    """Without an answer, there is only the list of the packs that were tried."""
    if isinstance(result, SizingResult):
        yield "evaluations.csv", evaluations_csv(result)
    if result.status != Status.OPTIMAL:
        return
    races = (result,) if isinstance(result, RaceResult) else result.races
    for number, race in enumerate(races, start=1):
        prefix = f"race{number}-" if len(races) > 1 else ""
        yield from ((prefix + name, content) for name, content in _race_files(race))
    if isinstance(result, SizingResult):
        yield "sizing.png", render(result.plot())
    yield "report.html", report_html(result)


def _race_files(race: RaceResult) -> Iterator[tuple[str, str | bytes]]:
    profile = profile_of(race)
    yield "profile.csv", profile_csv(profile)
    yield "laps.csv", laps_csv(race.laps)
    yield "race.png", render(race.plot())
    if race.case.race.laps > 1:
        yield "lap.png", render(race.plot(typical_lap(race.case.race.laps)))


def _remove_ours(folder: Path) -> None:
    try:
        for path in list(folder.iterdir()) if folder.is_dir() else []:
            if _is_ours(path):
                path.unlink()
    except OSError as error:
        raise InputError(f"Cannot replace {error.filename}: {error.strerror}.") from error


def _is_ours(path: Path) -> bool:
    mark = next((mark for name, mark in _MARKS.items() if re.fullmatch(name, path.name)), None)
    if mark is None or not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.encode() in file.read(_BEGINNING_BYTES)
