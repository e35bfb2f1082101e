"""`jaxrace fit-motor`: a map of efficiency or loss becomes a motor file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jaxrace.errors import InputError
from jaxrace.files.writing import check_replaceable
from jaxrace_cli.pairs import pairs
from jaxrace_cli.terminal import JsonFlag, out, print_json, warn

_UNITS = {
    "torque_sq": "W / (N m)^2",
    "speed": "W / (rad/s)",
    "speed_sq": "W / (rad/s)^2",
    "torque_speed": "W / W of shaft power",
    "power_sq": "W / (W of shaft power)^2",
}


def fit_motor(
    file: Annotated[
        Path, typer.Argument(metavar="MAP", help="Efficiency or loss by speed and torque.")
    ],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=NAME",
            help="Heading, title, sheet or number of speed, torque, efficiency, loss, "
            "input_power or shaft_power.",
        ),
    ] = None,
    units: Annotated[
        list[str] | None, typer.Option(metavar="KEY=UNIT", help="As in speed=rad/s,loss=kW.")
    ] = None,
    down: Annotated[
        str | None, typer.Option(metavar="torque|speed", help="A grid's first column.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet or MATLAB variable.")
    ] = None,
    json: JsonFlag = False,
    target: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a motor file.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Let --out replace a file.")] = False,
) -> None:
    """Fit a motor's losses to its map."""
    if target is not None and target.suffix.lower() != ".toml":
        raise InputError(f"--out names the motor file, as in {target / 'motor.toml'}.")
    if target is not None:
        check_replaceable(target, force=force)
    elif force:
        raise InputError("--force lets --out replace a file. Give --out FILE, or leave it out.")
    from jaxrace.files.text import printable
    from jaxrace.motors.fit import fit_map
    from jaxrace.motors.options import MapOptions
    from jaxrace.motors.write import write_motor

    given = {
        "map": file,
        "columns": pairs("--columns", columns, "speed"),
        "units": pairs("--units", units, "speed"),
        "down": down,
        "decimal": decimal,
        "sheet": sheet,
    }
    fit = fit_map(MapOptions.parse(given, "The option"), option="--{}".format)
    if target is not None:
        write_motor(fit.loss, target)
    if json:
        print_json(fit.to_dict())
    else:
        out.print("\n".join(map(printable, _lines(fit.to_dict(), target))), soft_wrap=True)
    for warning in fit.loss.warnings:
        warn(printable(warning))


def _lines(fit: dict[str, Any], target: Path | None) -> list[str]:
    reach = "Up to {torque_nm:.4g} N m, {rpm:,.0f} rpm and {power_kw:.4g} kW."
    worst = "{error_percent:+.2f}%, at {torque_nm:.4g} N m and {rpm:,.0f} rpm"
    left_out = f" Left out as blank or out of reach: {fit['points_left_out']:,}."
    return [
        fit["source"],
        reach.format(**fit["highest"]) + left_out * bool(fit["points_left_out"]),
        "",
        *(f"  {key:<15}{fit[key]:<14.6g}{unit}" for key, unit in _UNITS.items()),
        "",
        f"RMS error: {fit['fit_error_percent']:.2f}% of shaft power, over the "
        f"{fit['points_judged']:,} points above a tenth of peak power",
        f"Worst:     {worst.format(**fit['worst'])}",
        "",
        f"Wrote {target}. Add the gear ratio and the limits."
        if target
        else "Add --out motor.toml for a motor file.",
    ]
