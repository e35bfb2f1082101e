"""`jaxrace track`: read a track and say what was understood."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxrace.errors import InputError
from jaxrace_cli import terminal
from jaxrace_cli.pairs import pairs
from jaxrace_cli.terminal import JsonFlag, OutOption

if TYPE_CHECKING:
    from jaxrace.tracks import Track


def _flag(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, show_default=False)


def track(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A track file, or a built-in name.")],
    racing_line: Annotated[
        bool, _flag("--racing-line", "Take the line of least curvature.")
    ] = False,
    width: Annotated[
        float | None, _flag("--width", "The track's width, edge to edge.", "M")
    ] = None,
    car_width: Annotated[float | None, _flag("--car-width", "The car's width [1.5].", "M")] = None,
    lap: Annotated[int | None, _flag("--lap", "The lap of a log to take.", "N")] = None,
    circuit: Annotated[str | None, _flag("--circuit", "The circuit of a map.", "NAME")] = None,
    sheet: Annotated[str | None, _flag("--sheet", "The sheet of a workbook.", "NAME")] = None,
    columns: Annotated[list[str] | None, _flag("--columns", "As in x=East,y=3.", "PAIRS")] = None,
    units: Annotated[list[str] | None, _flag("--units", "As in x=ft,speed=mph.", "PAIRS")] = None,
    decimal: Annotated[str | None, _flag("--decimal", "The decimal mark.", ".|,")] = None,
    closed: Annotated[bool | None, _flag("--closed/--open", "A circuit, or one run.")] = None,
    smoothing: Annotated[
        float | None, _flag("--smoothing", "Smooth over this length.", "M")
    ] = None,
    length: Annotated[float | None, _flag("--length", "Scale a drawing to this lap.", "M")] = None,
    flat: Annotated[bool, _flag("--flat", "Leave out elevation.")] = False,
    reverse: Annotated[bool, _flag("--reverse", "Drive the other way.")] = False,
    as_json: JsonFlag = False,
    out: OutOption = None,
) -> None:
    """Read a track and say what was understood."""
    from jaxrace.tracks import TrackOptions, load_track

    given = {
        "racing_line": racing_line,
        "width_m": width,
        "car_width_m": car_width,
        "lap": lap,
        "circuit": circuit,
        "sheet": sheet,
        "columns": pairs("--columns", columns, "x"),
        "units": pairs("--units", units, "x"),
        "decimal": decimal,
        "closed": closed,
        "smoothing_m": smoothing,
        "length_m": length,
        "flat": flat,
        "reverse": reverse,
    }
    chosen = {key: value for key, value in given.items() if value is not None}
    found = load_track(file, TrackOptions.parse(chosen, "The command line:"))
    written = _write(found, Path(file), out) if out else []
    for warning in found.warnings:
        terminal.warn(warning)
    radius = found.min_radius_m if math.isfinite(found.min_radius_m) else None
    if as_json:
        facts = {"length_m": found.length_m, "closed": found.closed, "min_radius_m": radius}
        words = {"notes": found.notes, "warnings": found.warnings, "files": written}
        terminal.print_json({"name": found.name, **facts, **words})
        return
    tightest = f"tightest radius {radius:.1f} m" if radius and radius < 1e5 else "straight"
    lines = [
        f"{found.name}: {found.length_m:.0f} m, {'closed' if found.closed else 'open'}, {tightest}",
        *(f"  {note}" for note in found.notes),
        *(f"Wrote {path}" for path in written),
    ]
    terminal.out.print("\n".join(lines), soft_wrap=True)


def _write(found: "Track", source: Path, folder: Path) -> list[str]:
    from jaxrace.files.writing import check_replaceable, write_sparing
    from jaxrace.tracks.export import native_csv, picture

    table, image = folder / "track.csv", folder / "track.png"
    if table.resolve() == source.resolve():
        raise InputError(f"--out would write over {source}. Name another folder.")
    check_replaceable(image)
    text = native_csv(found)
    # A table has no room for a checksum, so another one under this name may be the user's own.
    if not table.is_file() or table.read_bytes() != text.encode():
        write_sparing(table, text, unsealed=".")
    write_sparing(image, picture(found))
    return [str(table), str(image)]
