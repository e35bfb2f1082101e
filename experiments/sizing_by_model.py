"""Race time against the parallel count for each battery model: do they pick the same pack?"""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.command import Experiment, Numbers, main
from experiments.common import Bench, Overrides, seconds
from jaxrace import load_case, load_cell
from jaxrace.cells import cell_presets

_ZOOM = 3


def measure(bench: Bench) -> Numbers:
    models, simple = {}, bench.simplest.best.parallel
    for name, overrides in _models(bench).items():
        packs, best = bench.grid(load_case(bench.line, overrides))
        times = {pack.parallel: pack.race_time_s for pack in packs}
        cost = None if times[simple] is None else 0.0
        if cost is not None and simple != best.parallel:
            cost = seconds(bench.race(overrides, simple)) - seconds(best)
        models[name] = {
            "parallel": list(times),
            "race_time_s": list(times.values()),
            "kinds": sorted({pack.kind for pack in packs if pack.race_time_s}),
            "best_parallel": best.parallel,
            "best_full_race_s": seconds(best),
            "cost_of_simple_choice_s": cost,
        }
    return {"simple_choice": simple, "models": models}


def _models(bench: Bench) -> dict[str, Overrides]:
    """A preset that comes with several RC sets, as the paper's cell does, races each of them."""
    models, cell = bench.models(), bench.line.cell
    sets = {n: load_cell(n).rc for n in cell_presets() if n.startswith(f"{cell.name}-rc")}
    if "vsoc-rc" in models and cell.rc in sets.values():
        dynamic = models.pop("vsoc-rc")
        for name, pairs in sets.items():
            label = "vsoc" + name.removeprefix(cell.name)
            models[label] = dynamic | {"cell.rc": [pair.model_dump() for pair in pairs]}
    return models


def draw(numbers: Numbers, figure: Figure) -> None:
    whole, zoom = figure.subplots(1, 2)
    for (name, model), marker in zip(numbers["models"].items(), "osD^v", strict=False):
        counts, times = model["parallel"], model["race_time_s"]
        middle, best = map(counts.index, (numbers["simple_choice"], model["best_parallel"]))
        near = slice(max(min(middle, best) - _ZOOM, 0), max(middle, best) + _ZOOM + 1)
        whole.plot(counts, times, marker=marker, label=name)
        zoom.plot(counts[near], times[near], marker=marker)
        zoom.plot(counts[best], times[best], "ko", markersize=10, fillstyle="none")
    kinds = sorted({kind for model in numbers["models"].values() for kind in model["kinds"]})
    every = f"Every pack, from {' and '.join(kinds)} races"
    for axes, title in ((whole, every), (zoom, "Ringed: the best in full races")):
        axes.set(title=title, xlabel="Cells in parallel", ylabel="Race time (s)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    whole.legend()


def report(numbers: Numbers) -> Iterator[str]:
    for name, model in numbers["models"].items():
        cost = model["cost_of_simple_choice_s"]
        outcome = "does not finish" if cost is None else f"costs {cost:.2f} s"
        yield (
            f"{name:9} best {model['best_parallel']}p, {model['best_full_race_s']:.2f} s; "
            f"vn-r's choice of {numbers['simple_choice']}p {outcome}"
        )


EXPERIMENT = Experiment("sizing_by_model", "Sizing by battery model", measure, draw, report)

if __name__ == "__main__":
    sys.exit(main([EXPERIMENT]))
