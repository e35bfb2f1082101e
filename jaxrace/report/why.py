"""Why this pack: what its neighbours lose, and how near its rivals come."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from jaxrace.errors import and_list
from jaxrace.report import points, words
from jaxrace.results.candidate import Candidate
from jaxrace.results.sizing import Evaluation, LosingCell, NearBest, Neighbour, SizingResult

_RUNNERS_UP, _MOST_RUNS = 4, 6
# A cell's mass is the whole story if it makes this share of its loss. Other figures are named if
# they differ from the winner's by this factor.
_MOST_OF_IT, _NOTABLY = 0.8, 1.1
_PREFERRED = {
    "equal_segments": "splits into equal segments",
    "reserve": "keeps the most charge or cooling in hand",
}


def reasons(result: SizingResult) -> list[str]:
    """What each next pack loses, the packs that score the same, and the ideal driver's bound."""
    tied = {pack.name for pack in result.near_best}
    # A row of cells is a large step, and worth its own sentence unless it loses nothing.
    told = (
        pack
        for pack in result.neighbours or ()
        if pack.name not in tied or (pack.count == "parallel" and round(pack.behind or 0.0, 2) > 0)
    )
    return [
        *(_reason(result, pack) for pack in told),
        ties_in_words(result),
        *_ideal_driver(result),
    ]


def ties_in_words(result: SizingResult) -> str:
    """Which packs are within the margin of the best, and why the winner is named among them."""
    margin, runs = points.margin_in_words(result), list(_runs(result))
    if len(result.near_best) < 2 or result.best is None:
        return f"No other pack is within the margin of {margin}."
    if len(runs) > _MOST_RUNS:
        runs[_MOST_RUNS:] = ["more"]
    since = _PREFERRED.get(result.preferred_for or "", "is the best of those that were raced")
    named = f"{result.best.label} is named: it {since}"
    return f"{and_list(runs)} score the same, within {margin}. {named}."


def _runs(result: SizingResult) -> Iterator[str]:
    """The tied packs as runs along one count, such as "106s2p to 118s2p"."""
    packs, step = result.near_best, result.case.pack.series.step
    along, across = "series", "parallel"
    if len({pack.series for pack in packs}) == 1:
        along, across, step = across, along, result.case.pack.parallel.step
    ordered = sorted(packs, key=attrgetter("family", across, along))
    several = len({pack.family for pack in result.evaluations}) > 1

    def run_of(item: tuple[int, NearBest]) -> tuple[str, int, int]:
        return item[1].family, getattr(item[1], across), getattr(item[1], along) - step * item[0]

    for (family, *_), items in groupby(enumerate(ordered), run_of):
        first, *rest = (pack.label for _, pack in items)
        yield first + "".join(f" to {last}" for last in rest[-1:]) + f" of {family}" * several


def _ideal_driver(result: SizingResult) -> Iterator[str]:
    if (ideal := result.ideal) is not None and ideal.race_time_s is not None:
        gets = (
            f"{ideal.race_time_s:.2f} s" if ideal.points is None else f"{ideal.points:.1f} points"
        )
        yield f"Each pack has its own best settings. An ideal driver gets {gets} from this one."


def _reason(result: SizingResult, pack: Neighbour) -> str:
    assert result.best is not None
    step = getattr(pack, pack.count) - getattr(result.best, pack.count)
    by, way = "One" if abs(step) == 1 else abs(step), "more" if step > 0 else "fewer"
    lead = f"{by} {way} in {pack.count}, {pack.label},"
    mass = pack.pack_mass_kg - result.best.pack_mass_kg
    if pack.behind is None:
        return f"{lead} {pack.obstacle}."
    about = "about " * (pack.kind != "full")
    loses = f"loses {about}{pack.behind:z.2f} {result.measure.unit}"
    if step > 0:
        return f"{lead} {loses}: its extra {mass:.1f} kg cost more than its extra cells give."
    held = f", but its limit on {pack.limited_by} costs more" if pack.limited_by else ""
    return f"{lead} {loses}: it is {-mass:.1f} kg lighter{held}."


def why_cells_lose(result: SizingResult) -> list[str]:
    """A sentence for each cell but the winner's."""
    return [f"{pack.cell} {_why_it_loses(result, pack)}" for pack in result.losing_cells or ()]


def _why_it_loses(result: SizingResult, pack: LosingCell) -> str:
    assert result.best is not None
    if pack.behind is None:
        return f"has no pack that was found to finish. {pack.obstacle}"
    if pack.behind <= result.measure.margin:
        return f"scores the same with {pack.label}, within the margin."
    unit, mass, causes = result.measure.unit, pack.pack_mass_kg - result.best.pack_mass_kg, []
    if mass >= 0.05:
        costs = f", which costs {pack.mass_cost:.2f} {unit}" if pack.mass_cost else ""
        causes.append(f"is {mass:.1f} kg heavier{costs}")
    if (pack.mass_cost or 0.0) < _MOST_OF_IT * pack.behind:
        if pack.limited_by:
            causes.append(f"pays more for its limit on {pack.limited_by}")
        if (ratio := pack.resistance_ratio or 0.0) >= _NOTABLY:
            causes.append(f"makes {ratio:.1f} times the heat at the same power")
        if (share := pack.pack_energy_kwh / result.best.pack_energy_kwh) <= 1 / _NOTABLY:
            causes.append(f"holds {1 - share:.0%} less energy")
    since = f": it {and_list(causes)}" if causes else ", and no one cause stands out"
    return f"loses {pack.behind:.2f} {unit} with {pack.label}{since}."


def rival_columns(result: SizingResult) -> tuple[str, ...]:
    priced = ("Price",) * any(pack.price for pack in result.evaluations)
    return "Cell", "Pack", "kg", "kWh", *priced, f"Behind ({result.measure.unit})", "From"


def runners_up(result: SizingResult) -> list[tuple[str, ...]]:
    """The next few raced packs beyond the margin, as rows under `rival_columns`."""
    tied = {pack.name for pack in (*result.near_best, result.best) if pack}
    others = [pack for pack in _finishers(result) if pack.name not in tied]
    return [_row(result, pack) for pack in others[:_RUNNERS_UP]]


def best_of_each(result: SizingResult) -> list[tuple[str, ...]]:
    """A row for the best raced pack of each cell and motor, or no rows if there is no choice."""
    best = {pack.family: pack for pack in reversed(_finishers(result))}
    best |= {result.best.family: result.best} if result.best else {}
    ranked = sorted(best.values(), key=lambda pack: _behind(result, pack))
    failed = {p.family: p for p in result.evaluations if p.family not in best}
    rows = [_row(result, pack) for pack in ranked]
    blank = len(rival_columns(result)) - 3
    rows += [(family, "none", *[""] * blank, "no raced pack has a time") for family in failed]
    return rows if len(rows) > 1 else []


def _finishers(result: SizingResult) -> list[Evaluation]:
    return points.ranked(pack for pack in result.evaluations if pack.loss is not None)


def _behind(result: SizingResult, pack: Evaluation) -> float:
    return (pack.loss or 0.0) - ((result.best and result.best.loss) or 0.0)


def _row(result: SizingResult, pack: Evaluation) -> tuple[str, ...]:
    price = [_price(pack)] * ("Price" in rival_columns(result))
    sizes = f"{pack.pack_mass_kg:.1f}", f"{pack.pack_energy_kwh:.2f}"
    behind = f"{_behind(result, pack):z.2f}"
    return pack.family, pack.label, *sizes, *price, behind, words.source_of(pack)


def _price(pack: Candidate) -> str:
    return "" if pack.price is None else f"{pack.price:,.0f}"
