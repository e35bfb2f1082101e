"""The pack together with the wing, the gears and the cooling. Where is each best, and how flat?

A case with a `[search.vary]` keeps its own. The costs given to any other are round guesses.
"""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, Overrides, winner
from jaxrace import Case, load_case
from jaxrace.case.keys import own_figures
from jaxrace.report.plots.variables import draw_variables
from jaxrace.report.variables import best_packs
from jaxrace.results.candidate import Candidate
from jaxrace.results.variables import Chosen
from outer import size_pack


def measure(bench: Bench) -> Numbers:
    case = bench.case
    if not case.search.vary:
        case = load_case(case, {"search.vary": _usual_variables(case)})
    sizing = size_pack(load_case(case, {"uncertain": None}), store=bench.store)
    return {
        "best": winner(sizing).model_dump(mode="json"),
        "variables": sizing.to_dict()["variables"],
        "unit": "s" if sizing.score is None else "points",
    }


def _usual_variables(case: Case) -> Overrides:
    mass = case.vehicle.mass_kg
    (lift,) = (figure or 0.0 for figure in own_figures(case, "vehicle.cla_m2"))
    costs = {"vehicle.cda_m2": 0.35, "vehicle.mass_kg": mass / 20}
    vary = {"vehicle.cla_m2": {"min": 0.5 * lift, "max": 2 * lift + 1, "costs": costs}}
    for axle, motor in case.motors.items():
        gears = {"min": 0.6 * motor.gear_ratio, "max": 1.5 * motor.gear_ratio}
        vary[f"motor.{axle}.gear_ratio"] = dict(gears)
    if case.thermal is not None and (cooling := case.thermal.cooling_w_per_k):
        costs = {"vehicle.mass_kg": mass / 40 / cooling}
        vary["thermal.cooling_w_per_k"] = {"min": cooling / 5, "max": 3 * cooling, "costs": costs}
    return vary


def draw(numbers: Numbers, figure: Figure) -> None:
    variables = [Chosen(**each) for each in numbers["variables"]]
    draw_variables(figure, variables, Candidate(**numbers["best"]), numbers["unit"], "the margin")


def report(numbers: Numbers) -> Iterator[str]:
    yield f"Best: {Candidate(**numbers['best']).name}"
    for each in (Chosen(**each) for each in numbers["variables"]):
        low, high = each.within_margin
        yield f"{each.key} = {each.value:.4g}, and within the margin from {low:.3g} to {high:.3g}"
        yield from filter(None, [best_packs(each)])


EXPERIMENT = Experiment("design_variables", "More than the pack", measure, draw, report, (9, 4.6))

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
