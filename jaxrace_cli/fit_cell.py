"""`jaxrace fit-cell`: a cycler's export becomes a cell file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jaxrace.errors import InputError
from jaxrace.files.writing import check_replaceable
from jaxrace_cli.options import option
from jaxrace_cli.pairs import pairs
from jaxrace_cli.terminal import JsonFlag, OutOption, out, print_json, warn

if TYPE_CHECKING:
    from jaxrace.cells import CellFit


def fit_cell(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Time, current and voltage: CSV, xlsx or .mat. Several: one cell, at different "
            "temperatures. Or discharge curves: voltage against charge, at several currents.",
        ),
    ],
    like: Annotated[
        str | None, option("PRESET", "A preset or cell file that lends what the test cannot tell.")
    ] = None,
    capacity_ah: Annotated[
        float | None, option("AH", "Needed unless the test runs from full to empty.")
    ] = None,
    mass_g: Annotated[float | None, option("G", "Mass of one cell.")] = None,
    volume_ml: Annotated[float | None, option("ML", "Volume of one cell.")] = None,
    max_discharge_a: Annotated[float | None, option("A", "Rated discharge current.")] = None,
    max_charge_a: Annotated[float | None, option("A", "Rated charge current, positive.")] = None,
    min_voltage_v: Annotated[float | None, option("V", "Default: a whole test's lowest.")] = None,
    max_voltage_v: Annotated[float | None, option("V", "Default: a whole test's highest.")] = None,
    nominal_voltage_v: Annotated[float | None, option("V", "Default: the mean OCV.")] = None,
    name: Annotated[str | None, option("TEXT", "The cell's name. Default: the file's.")] = None,
    start_soc: Annotated[
        float | None, option("0..1", "State of charge at the test's first row.")
    ] = None,
    temperature_c: Annotated[
        str | None, option("T,T,...", "One for each file. Default: from its column.")
    ] = None,
    resistance_by_soc: Annotated[
        bool,
        typer.Option("--resistance-by-soc", help="Fit it to a single test, as several always do."),
    ] = False,
    rc_pairs: Annotated[
        int | None, option("1|2", "Default: two if that is clearly better.")
    ] = None,
    current_holds: Annotated[
        str | None, option("before|after", "When a row's current flows. Default: from the data.")
    ] = None,
    max_error_mv: Annotated[
        float | None, option("MV", "A fit that misses by more gives no cell. Default: 50.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        option("KEY=COLUMN", "Where time, current, voltage, mode, charge or temperature is."),
    ] = None,
    units: Annotated[list[str] | None, option("KEY=UNIT", "As in current=mA,time=h.")] = None,
    decimal: Annotated[str | None, option(".|,", "The decimal mark.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    json: JsonFlag = False,
    folder: OutOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out replace files that you wrote or edited.")
    ] = False,
) -> None:
    """Fit a cell to pulse tests, or to a datasheet's discharge curves."""
    from jaxrace import cells
    from jaxrace.files.text import printable
    from jaxrace.fitting.cell.write import check_cell_path
    from jaxrace.logs.cycler import read_tests

    if folder is not None:
        check_cell_path(folder / "cell.toml", force=force)
        check_replaceable(folder / "fit.png", force=force)
    elif force:
        raise InputError("--force lets --out replace files. Give --out DIR, or leave it out.")
    temperatures = _temperatures(temperature_c)
    tests = read_tests(
        files,
        columns=pairs("--columns", columns, "current"),
        units=pairs("--units", units, "current"),
        decimal=decimal,
        sheet=sheet,
    )
    fit = cells.fit_cell(
        tests,
        temperature_c=temperatures,
        resistance_by_soc=resistance_by_soc,
        like=like,
        rc_pairs=rc_pairs,
        start_soc=start_soc,
        current_holds=current_holds,
        max_error_mv=max_error_mv,
        name=name,
        capacity_ah=capacity_ah,
        mass_g=mass_g,
        volume_ml=volume_ml,
        max_discharge_a=max_discharge_a,
        max_charge_a=max_charge_a,
        min_voltage_v=min_voltage_v,
        max_voltage_v=max_voltage_v,
        nominal_voltage_v=nominal_voltage_v,
    )
    if folder is not None:
        if fit.is_sound:
            cells.write_cell(fit, folder / "cell.toml", force=force)
        cells.write_picture(fit, folder / "fit.png", force=force)
    if json:
        print_json(fit.to_dict())
    elif fit.is_sound:
        read = tests if isinstance(tests, list) and not fit.discharges else [fit.test]
        _show(fit, sum(len(test.time_s) for test in read), folder)
    elif folder is not None:
        out.print(f"Wrote {folder / 'fit.png'}, and no cell.", soft_wrap=True)
    for note in fit.notes:
        warn(printable(note))
    if not fit.is_sound and folder is not None and (folder / "cell.toml").exists():
        warn(f"{folder / 'cell.toml'} is left as it was, and is not of this fit.")
    fit.check()
    if fit.missing:
        options = ", ".join(f"--{key.replace('_', '-')}" for key in fit.missing)
        edit = f", or add them to {folder / 'cell.toml'}" if folder else ""
        warn(
            f"A race also needs {', '.join(fit.missing)}, which the test cannot tell. "
            f"Give {options} or --like PRESET{edit}."
        )


def _temperatures(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f'--temperature-c takes numbers, as in 0,25,40, not "{text}".') from None


def _each_test(fit: "CellFit") -> list[str]:
    lines = ["", "  Temperature  RMS error  Resistance off the law  Test"]
    for each in fit.tests:
        celsius, off = each.test.temperature_c, each.off_the_law
        at = "not known" if celsius is None else f"{celsius:.1f} C"
        law = "no pulses" if off is None else "{:+.1%}, {:.1%} RMS".format(*off)
        lines.append(f"  {at:>11}{each.rmse_mv:>8.1f} mV{law:>24}  {each.test.place}")
    return lines


def _show(fit: "CellFit", rows_read: int, folder: Path | None) -> None:
    from jaxrace.cells import Cell
    from jaxrace.files.text import printable

    tests = [each.test for each in fit.tests] or [fit.test]
    rows = sum(len(test.time_s) for test in tests)
    hours = sum(test.time_s[-1] - test.time_s[0] for test in tests) / 3600
    head = f"{fit.figures['name']}: {rows:,} rows over {hours:.3g} h"
    if fit.discharges:
        amps = ", ".join(f"{each.current_a:.3g}" for each in fit.discharges)
        head = f"{fit.figures['name']}: {rows:,} points of discharges at {amps} A"
    if len(tests) == 1 and fit.test.temperature_c is not None:
        head += f" at {fit.test.temperature_c:.1f} C"
    if unused := rows_read - rows:
        head += f", without {unused:,} that come before full charge or after empty"
    lines, width = [head, ""], 23 if fit.tests else 19

    def add(label: str, value: str, origin: str = "") -> None:
        lines.append(f"  {label:<{width}}{value:<36}{origin}".rstrip())

    for key in Cell.model_fields:
        if isinstance(value := fit.figures.get(key), float):
            add(key, f"{value:.4g}", fit.origins[key])
    for pair in fit.rc:
        ohms, farads = pair.resistance_mohm, pair.capacitance_f
        add("rc", f"{ohms:.4g} mOhm, {farads:.7g} F ({ohms * farads / 1e3:.4g} s)", "fitted")
    if fit.ocv:
        volts = fit.ocv.voltage_v
        add("ocv", f"{volts[0]:.3f} to {volts[-1]:.3f} V, {len(volts)} points", fit.origins["ocv"])
    else:
        add("ocv", 'not known; model "auto" borrows a typical curve')
    if by_soc := fit.figures.get("resistance_by_soc"):
        add("resistance_by_soc", f"{len(by_soc.soc)} points", fit.origins["resistance_by_soc"])
        add("  charge", "".join(f"{soc:<6.0%}" for soc in by_soc.soc))
        add("  factor", "".join(f"{factor:<6.2f}" for factor in by_soc.factor))
    if "activation_kj_per_mol" in fit.figures:
        lines.append("  The resistances are those of 25 C, where the factor is 1.")
    if fit.tests:
        lines += _each_test(fit)
    whole = fit.test.place if len(tests) > 1 else "the whole test"
    lines += ["", f"RMS error: {fit.rmse_mv:.1f} mV over {whole}"]
    if fit.left_out:
        pulses = f"{len(fit.left_out)} pulse{'s' * (len(fit.left_out) > 1)}"
        lines.append(f"           {fit.left_out_rmse_mv:.1f} mV on {pulses} left out of the fit")
    if (middle := fit.left_out_mid_rmse_mv) is not None:
        lines.append(f"           {middle:.1f} mV on those between 15% and 95% charge")
    wrote = f"Wrote {folder / 'cell.toml'} and {folder / 'fit.png'}." if folder else ""
    lines += ["", wrote or "Add --out DIR for the cell file and a picture."]
    out.print("\n".join(map(printable, lines)), soft_wrap=True)
