"""An experiment as a command: measure, keep the numbers, then draw and print them."""

import argparse
import io
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from experiments.common import Bench
from jaxrace import InfeasibleError, InputError, JaxraceError, NotConvergedError, load_case
from jaxrace.files.writing import write_atomically

Numbers = dict[str, Any]
# Okabe and Ito's, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[colour[1:] for colour in _COLOURS]})",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "grid.alpha": 0.3,
    "font.size": 9,
    "lines.markersize": 4,
    # Cases and cells have their users' names.
    "text.parse_math": False,
}
_EXIT_CODES = {InputError: 2, InfeasibleError: 3, NotConvergedError: 4}


class Experiment(NamedTuple):
    """`draw` and `report` see only what `measure` returned, so they need no solve."""

    name: str
    title: str
    measure: Callable[[Bench], Numbers]
    draw: Callable[[Numbers, Figure], None]
    report: Callable[[Numbers], Iterator[str]]
    inches: tuple[float, float] = (8.0, 3.4)


def main(experiments: Sequence[Experiment], arguments: Sequence[str] | None = None) -> int:
    """Runs on past an experiment that the case cannot do, and returns the worst exit code."""
    options = _parser(experiments).parse_args(arguments)
    try:
        case = load_case(options.case)
    except InputError as error:
        print(error, file=sys.stderr)
        return _EXIT_CODES[InputError]
    if len(case.races) > 1:
        print(f"Studying the season's first race, {case.race.name}.", file=sys.stderr)
    folder = options.out or Path("out", "experiments", case.name + "-quick" * options.quick)
    bench, worst = Bench(case.only(1), options.quick, folder / "solves.sqlite"), 0
    for experiment in experiments:
        print(f"\n{experiment.name}: {experiment.title}", flush=True)
        path = folder / f"{experiment.name}.json"
        try:
            if not options.redraw:
                write_atomically(path, json.dumps(bench.about | experiment.measure(bench)))
            _show(experiment, path)
        except JaxraceError as error:
            print(f"Cannot do {experiment.name} on {case.name}. {error}", file=sys.stderr)
            worst = max(worst, *(c for kind, c in _EXIT_CODES.items() if isinstance(error, kind)))
    return worst


def _parser(experiments: Sequence[Experiment]) -> argparse.ArgumentParser:
    module = "experiments" if len(experiments) > 1 else f"experiments.{experiments[0].name}"
    parser = argparse.ArgumentParser(
        prog=f"python -m {module}", description="; ".join(e.title for e in experiments)
    )
    add = parser.add_argument
    add("case", nargs="?", default="gen3", metavar="CASE", help="a case file, or a built-in name")
    add("--quick", action="store_true", help="two laps, a coarse mesh and fewer packs")
    add("--out", type=Path, metavar="DIR", help="default: out/experiments/CASE")
    add("--redraw", action="store_true", help="draw the numbers of an earlier run; solve nothing")
    return parser


def _show(experiment: Experiment, path: Path) -> None:
    try:
        numbers = json.loads(path.read_bytes())
    except (OSError, ValueError):
        raise InputError(f"There are no numbers to read in {path}. Leave out --redraw.") from None
    picture = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=experiment.inches, layout="constrained")
        figure.suptitle(f"{experiment.title} ({numbers['case']}{', quick' * numbers['quick']})")
        experiment.draw(numbers, figure)
        figure.savefig(picture, format="png", dpi=100)
    write_atomically(path.with_suffix(".png"), picture.getvalue())
    print(*experiment.report(numbers), f"Wrote {path.with_suffix('.png')}", sep="\n", flush=True)
