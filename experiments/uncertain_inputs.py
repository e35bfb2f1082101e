"""Does the best pack survive the guesses that it rests on, and which one should be measured?

A case with an `[uncertain]` keeps its own. The spreads given to any other are round guesses.
"""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, winner
from jaxrace import load_case
from jaxrace.report import certainty
from jaxrace.report.plots.certainty import draw_uncertainty
from jaxrace.results.candidate import Candidate
from jaxrace.results.uncertainty import Uncertainty
from outer import size_pack

_PERCENT = {
    "cell.capacity_ah": 4,
    "cell.resistance_mohm": 15,
    "vehicle.mu_y": 5,
    "vehicle.cda_m2": 8,
}


def measure(bench: Bench) -> Numbers:
    usual = {key: {"sd_percent": percent} for key, percent in _PERCENT.items()}
    changes = {"search.vary": None} | ({} if bench.case.uncertain else {"uncertain": usual})
    sizing = size_pack(load_case(bench.case, changes), store=bench.store)
    return {
        "best": winner(sizing).model_dump(mode="json"),
        "uncertainty": sizing.to_dict()["uncertainty"],
        "words": [certainty.verdict(sizing), *certainty.break_evens(sizing)],
    }


def draw(numbers: Numbers, figure: Figure) -> None:
    draw_uncertainty(figure, Uncertainty(**numbers["uncertainty"]), Candidate(**numbers["best"]))


def report(numbers: Numbers) -> Iterator[str]:
    yield from numbers["words"]


EXPERIMENT = Experiment("uncertain_inputs", "How sure the choice is", measure, draw, report, (9, 6))

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
