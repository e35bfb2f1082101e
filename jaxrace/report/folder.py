"""The files of one result, in one folder."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path

from jaxrace.case import Case
from jaxrace.case.race import Race
from jaxrace.drawing.figure import render
from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically
from jaxrace.report.earlier import RESULT, Earlier, checksum, with_checksums
from jaxrace.report.page import report_html, study_pictures
from jaxrace.report.plan import plain_lap
from jaxrace.report.plots.channels import profile_of
from jaxrace.report.plots.operating import plot_operating
from jaxrace.report.plots.pace import plot_pace
from jaxrace.report.points import events_of, shown_races
from jaxrace.report.tables import evaluations_csv, laps_csv, profile_csv
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Status
from jaxrace.results.saving import Result, result_document
from jaxrace.results.sizing import SizingResult

_log = logging.getLogger("jaxrace")
# Begins the names of a real driver's files, beside those of the ideal race.
_STRATEGY = "strategy-"


def check_folder(
    folder: Path, case: Case, *, is_study: bool, with_strategy: bool = False, force: bool = False
) -> None:
    """Raise before the solve what `save_folder` would after it, and warn of what it will move."""
    earlier, names = Earlier(folder, force), [*_names(case, is_study)]
    names += [_STRATEGY + name for name in _race_names(case.race) if with_strategy]
    if taken := [name for name in names if _is_taken(folder / name, earlier, force)]:
        way_out = "Choose another folder" + ("" if force else ", or replace with --force")
        raise InputError(f"{_holds(folder, taken)}. {way_out}.")
    if not force and (reason := earlier.worth_keeping(case if is_study else None)):
        _log.warning(f"{folder} holds {reason}. Its files will move to {earlier.subfolder}.")


def save_folder(result: Result, folder: Path, force: bool = False) -> list[Path]:
    """Replace the result in `folder`, and return what was written.

    Unless `force`, a study or an edited result moves to a subfolder, and others' files stay.
    """
    earlier, document = Earlier(folder, force), result_document(result)
    reason = None
    if not force:
        reason = earlier.worth_keeping(result.case if isinstance(result, SizingResult) else None)
        reason = reason or earlier.knows_more_than(document)
    # Clear before anything is written, so that no interruption leaves two results mixed.
    earlier.clear(keep=reason is not None)
    if reason is not None:
        _log.warning(f"{folder} held {reason}. Its files are kept in {earlier.subfolder}.")
    sums: dict[str, str] = {}
    write_atomically(folder / RESULT, with_checksums(document, sums))
    taken = []
    for name, content in _files(result):
        if _is_taken(folder / name, earlier, force):
            taken.append(name)
        else:
            write_atomically(folder / name, content)
            sums[name] = checksum(content)
    if sums:
        write_atomically(folder / RESULT, with_checksums(document, sums))
    if taken:
        raise InputError(
            f"{_holds(folder, taken)}. The rest is saved. To get every file with no new solve, run "
            f'jaxrace.load_result({str(folder)!r}).save("another-folder") in Python.'
        )
    return [folder / name for name in (RESULT, *sums)]


def _is_taken(path: Path, earlier: Earlier, force: bool) -> bool:
    return path.is_dir() if force else os.path.lexists(path) and path not in earlier.files


def _holds(folder: Path, names: list[str]) -> str:
    return f"{folder} already holds {', '.join(names)}, not written by jaxrace and left untouched"


def _names(case: Case, is_study: bool) -> Iterator[str]:
    """The names of the files that a successful result of this case will have."""
    yield from (RESULT, "report.html", *(("evaluations.csv", "sizing.png") if is_study else ()))
    yield from ["variables.png"] * bool(is_study and case.search.vary)
    yield from ["uncertainty.png"] * bool(is_study and case.uncertain)
    races = case.races if case.scoring is None else (case.main_race,)
    if "efficiency" in events_of(case) and case.main_race.seconds_per_kwh is None:
        yield "pace.png"
    for number, race in enumerate(races, start=1):
        yield from (_prefix(number, case) + name for name in _race_names(race))


def _race_names(race: Race) -> list[str]:
    return ["profile.csv", "laps.csv", "race.png", "operating.png", *["lap.png"] * (race.laps > 1)]


def _prefix(number: int, case: Case) -> str:
    return f"race{number}-" if len(case.races) > 1 and case.scoring is None else ""


def _files(result: Result) -> Iterator[tuple[str, str | bytes]]:
    """Each file's name and content. A failed result has at most the list of the packs tried."""
    if isinstance(result, SizingResult):
        yield "evaluations.csv", evaluations_csv(result)
    if result.status != Status.OPTIMAL:
        return
    for number, race in enumerate(shown_races(result), start=1):
        prefix = _prefix(number, result.case)
        yield from ((prefix + name, content) for name, content in _race_files(race))
    if isinstance(result, SizingResult):
        yield from ((f"{name}.png", render(each)) for name, each in study_pictures(result).items())
    yield "report.html", report_html(result)


def _race_files(race: RaceResult) -> Iterator[tuple[str, str | bytes]]:
    profile = profile_of(race)
    yield "profile.csv", profile_csv(profile)
    yield "laps.csv", laps_csv(race.laps, race.strategy)
    yield "race.png", render(race.plot())
    yield "operating.png", render(plot_operating(race))
    if race.case.race.laps > 1:
        yield "lap.png", render(race.plot(plain_lap(race.case.race)))
    if race.pace is not None:
        yield "pace.png", render(plot_pace(race))
    if race.strategy_race is not None:
        yield from ((_STRATEGY + name, each) for name, each in _race_files(race.strategy_race))
