"""`jaxrace cells`: list the built-in cells, and how well each is known."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxrace_cli.terminal import JsonFlag, out, print_json

if TYPE_CHECKING:
    from jaxrace.cells import Cell

_NOT_FIGURES = ("name", "source", "measured", "guessed", "volume_ml", "chemistry")
_MARKS = {"measured": "m", "quoted": "", "guessed": "?"}


def cells(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[CELL]", help="A preset or a cell file, to see it whole."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the built-in cells, with which figures are measured, quoted or guessed."""
    from jaxrace.cells.load import cell_library, load_cell
    from jaxrace_cli.summary import print_table

    found = [load_cell(each) for each in ([name] if name else cell_library())]
    if as_json:
        print_json({"cells": [_described(cell) for cell in found]})
    elif name:
        (cell,) = found
        rows = [(key, _in_words(cell, key), origin) for key, origin in _origins(cell).items()]
        print_table(cell.name, ("Figure", "Value", "From"), rows)
        out.print(cell.source, soft_wrap=True)
    else:
        columns = (
            "Cell",
            "Ah",
            "g",
            "Wh/kg",
            "A out",
            "Peak",
            "A in",
            "mOhm",
            "OCV",
            "mm",
        )
        print_table("The built-in cells", columns, [_row(cell) for cell in found])
        out.print(
            "m: measured in someone's test. ?: guessed. The rest are second-hand quotes of "
            "datasheets: check them before you build. mOhm includes any RC pairs. `jaxrace cells "
            "NAME` gives a cell's sources.",
        )


def _origins(cell: "Cell") -> dict[str, str]:
    """Where each figure comes from. Without an OCV curve, a typical one is the guess."""
    keys = (key for key, value in cell if value not in (None, ()) and key not in _NOT_FIGURES)
    return {key: cell.origin_of(key) for key in keys} | ({} if cell.ocv else {"ocv": "guessed"})


def _described(cell: "Cell") -> dict[str, Any]:
    return cell.model_dump(mode="json", exclude_none=True) | {"origins": _origins(cell)}


def _row(cell: "Cell") -> tuple[str, ...]:
    def marked(key: str, value: float) -> str:
        return f"{value:.3g}{_MARKS[cell.origin_of(key)]}"

    size = cell.size_mm or ()
    mohm = cell.resistance_mohm + sum(pair.resistance_mohm for pair in cell.rc)
    return (
        cell.name,
        *(marked(key, getattr(cell, key)) for key in ("capacity_ah", "mass_g")),
        f"{1000 * cell.capacity_ah * cell.nominal_voltage_v / cell.mass_g:.0f}",
        marked("max_discharge_a", cell.max_discharge_a),
        marked("peak_discharge_a", cell.peak_discharge_a) if cell.peak_discharge_a else "",
        marked("max_charge_a", cell.max_charge_a),
        marked("resistance_mohm", mohm),
        _MARKS[_origins(cell)["ocv"]],
        "pouch" if len(size) == 3 else "x".join(f"{mm:.0f}" for mm in size),
    )


def _in_words(cell: "Cell", key: str) -> str:
    value = getattr(cell, key)
    if key == "rc":
        return "; ".join(f"{p.resistance_mohm:g} mOhm, {p.capacitance_f:g} F" for p in cell.rc)
    if key == "size_mm":
        return " x ".join(f"{mm:g}" for mm in value)
    if value is None:
        return 'a typical curve, with model "auto"'
    return f"{value:g}" if isinstance(value, float) else f"{len(value.soc)} points"
