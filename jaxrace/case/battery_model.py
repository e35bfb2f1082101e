"""The battery models, which differ in whether they use a cell's OCV curve and its RC pairs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jaxrace.cells.cell import DC_OVER_AC, Cell
from jaxrace.cells.typical import chemistry_of
from jaxrace.errors import InputError, and_list

AUTO = "auto"


class ModelFeatures(NamedTuple):
    ocv: bool
    rc: bool


MODELS = {
    "vn-r": ModelFeatures(ocv=False, rc=False),
    "vn-rc": ModelFeatures(ocv=False, rc=True),
    "vsoc-r": ModelFeatures(ocv=True, rc=False),
    "vsoc-rc": ModelFeatures(ocv=True, rc=True),
}


def model_for(cell: Cell, asked: str, *, may_borrow: bool = True) -> str:
    """The model's name: `asked` itself, or for "auto" the one that uses all the cell's data.

    A cell without an OCV curve then borrows a typical one, if it may.
    """
    has = ModelFeatures(cell.ocv is not None or may_borrow, bool(cell.rc))
    return next(name for name, uses in MODELS.items() if uses == has) if asked == AUTO else asked


def used_of(cell: Cell, asked: str) -> ModelFeatures:
    return MODELS[model_for(cell, asked)]


def check_model(cell: Cell, asked: str) -> None:
    """Raise an `InputError` unless the cell has what the model needs."""
    uses = used_of(cell, asked)
    for lacks, what, key in (
        (uses.ocv and cell.ocv is None and asked != AUTO, "an OCV curve", "ocv"),
        (uses.rc and not cell.rc, "an RC pair", "rc"),
    ):
        if lacks:
            raise InputError(
                f'model "{asked}" needs {what}, and cell "{cell.name}" has none. '
                f'Give it an {key}, or use model "auto".'
            )
    # A rested cell may read a few millivolts above its charging limit.
    if uses.ocv and cell.ocv and cell.ocv.voltage_v[-1] > cell.max_voltage_v * 1.01:
        raise InputError(
            f'the OCV of cell "{cell.name}" reaches {cell.ocv.voltage_v[-1]:g} V, above its '
            f"max_voltage_v ({cell.max_voltage_v:g}). Correct one of them."
        )


def left_out(cell: Cell, asked: str) -> str:
    """The cell's data that the model does not use, in words; empty if it uses all."""
    uses, dropped = used_of(cell, asked), []
    if cell.ocv is not None and not uses.ocv:
        dropped.append("OCV curve")
    if cell.rc and not uses.rc:
        dropped.append("RC pairs" if len(cell.rc) > 1 else "RC pair")
    return " and ".join(dropped)


def guess_warnings(cells: Sequence[Cell], borrowers: Sequence[Cell]) -> Iterator[str]:
    """A warning for each kind of figure that is guessed for some of these cells."""
    for chemistry in dict.fromkeys(map(chemistry_of, borrowers)):
        own = [cell for cell in borrowers if chemistry_of(cell) == chemistry]
        taken = any(cell.chemistry is None for cell in own)
        yield (
            f"No OCV curve is known for {_names(own)}, so a typical one of {chemistry.upper()} "
            "cells is borrowed, and stretched to the voltages given. It sets the usable energy, "
            "and the voltage near empty. Give an ocv"
            + ", or another chemistry." * taken
            + "." * (not taken)
        )
    if estimated := [cell for cell in cells if cell.resistance_is_estimated]:
        ohms = ", ".join(f"{cell.resistance_mohm:g}" for cell in estimated)
        yield (
            f"Only an AC resistance is known for {_names(estimated)}, so the DC resistance is "
            f"estimated at {DC_OVER_AC:g} times that: {ohms} mOhm. Heat and sag go with it. "
            "Measure it, and give resistance_mohm."
        )
    for key in dict.fromkeys(key for cell in cells for key in cell.guessed or ()):
        told = estimated if key == "resistance_mohm" else []
        if guessed := [cell for cell in cells if key in (cell.guessed or ()) and cell not in told]:
            yield f"{key} is a guess for {_names(guessed)}: see `jaxrace cells`, and check it."


def _names(cells: Sequence[Cell]) -> str:
    return and_list(cell.name for cell in cells)


def model_warnings(cells: Sequence[Cell], asked: str, with_heat: bool) -> Iterator[str]:
    for cell in cells:
        if dropped := left_out(cell, asked):
            rc = 0 if MODELS[asked].rc else sum(pair.resistance_mohm for pair in cell.rc)
            size = f", and so {rc:.3g} of its {rc + cell.resistance_mohm:.3g} mOhm"
            yield (
                f'Model "{asked}" leaves out the {dropped} of {cell.name}{size if rc else ""}. '
                'Model "auto" uses all that is known of a cell.'
            )
    if unequal := list(_unequal_data(cells, asked, with_heat)):
        yield (
            f"The cells are compared on unequal data: {'; '.join(unequal)}. A cell of which less "
            "is known tends to look better than it is."
        )


def _unequal_data(cells: Sequence[Cell], asked: str, with_heat: bool) -> Iterator[str]:
    """A phrase for each kind of data that only some of the cells have.

    An RC pair counts even where the model leaves it out: it is then missing from that cell's
    resistance, while a datasheet's DC resistance includes much of it.
    """
    known = {
        "an OCV curve": [used_of(cell, asked).ocv and cell.ocv is not None for cell in cells],
        "a DC resistance": [not cell.resistance_is_estimated for cell in cells],
        "an RC pair": [bool(cell.rc) for cell in cells],
        "resistance_by_soc": [cell.resistance_by_soc is not None for cell in cells],
        "activation_kj_per_mol": [with_heat and bool(c.activation_kj_per_mol) for c in cells],
    }
    for what, has in known.items():
        if any(has) and not all(has):
            own = [cell for cell, yes in zip(cells, has, strict=True) if yes]
            yield f"only {_names(own)} {'have' if len(own) > 1 else 'has'} {what}"
