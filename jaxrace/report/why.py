"""Why this pack: what its neighbours lose, and how near its rivals come."""

from jaxrace.report import points, words
from jaxrace.results.candidate import Candidate
from jaxrace.results.sizing import Evaluation, NearBest, Neighbour, SizingResult

_FEWEST, _MOST = 4, 12


def reasons(result: SizingResult) -> list[str]:
    """A sentence for each next pack up and down."""
    return [_reason(result, each) for each in result.neighbours or ()]


def _reason(result: SizingResult, pack: Neighbour) -> str:
    assert result.best is not None
    step = getattr(pack, pack.count) - getattr(result.best, pack.count)
    by, way = "One" if abs(step) == 1 else abs(step), "more" if step > 0 else "fewer"
    lead = f"{by} {way} in {pack.count}, {pack.label},"
    mass = pack.pack_mass_kg - result.best.pack_mass_kg
    if pack.behind is None:
        return f"{lead} {pack.obstacle}."
    about = "about " * (pack.kind != "full")
    loses = f"loses {about}{pack.behind:z.2f} {points.unit_of(result.case)}"
    if step > 0:
        return f"{lead} {loses}: its extra {mass:.1f} kg cost more than its extra cells give."
    held = f", but its limit on {pack.limited_by} costs more" if pack.limited_by else ""
    return f"{lead} {loses}: it is {-mass:.1f} kg lighter{held}."


def rival_columns(result: SizingResult) -> tuple[str, ...]:
    priced = ("Price",) * any(pack.price for pack in result.evaluations)
    return "Cell", "Pack", "kg", "kWh", *priced, f"Behind ({points.unit_of(result.case)})", "From"


def runners_up(result: SizingResult) -> list[tuple[str, ...]]:
    """Those within the margin, and always the next few that were raced. Under `rival_columns`."""
    packs: dict[str, Evaluation | NearBest] = {
        pack.name: pack for pack in _finishers(result)[: _FEWEST + 1]
    }
    packs = {pack.name: pack for pack in result.near_best} | packs
    ranked = sorted(packs.values(), key=lambda pack: _behind(result, pack))
    others = (pack for pack in ranked if result.best and pack.name != result.best.name)
    return [_row(result, pack) for pack in others][:_MOST]


def margin_in_words(result: SizingResult) -> str:
    margin, count = points.margin_in_words(result.case), len(result.near_best) - 1
    if count < 1:
        return f"No other pack is within the margin of {margin}."
    return f"{count} other pack{'s are' if count > 1 else ' is'} within the margin of {margin}."


def best_of_each(result: SizingResult) -> list[tuple[str, ...]]:
    """The best raced pack of each cell and motor; none if there is no choice."""
    best = {pack.family: pack for pack in reversed(_finishers(result))}
    ranked = sorted(best.values(), key=lambda pack: _behind(result, pack))
    failed = {p.family: p for p in result.evaluations if p.family not in best}
    rows = [_row(result, pack) for pack in ranked]
    blank = len(rival_columns(result)) - 3
    rows += [(family, "none", *[""] * blank, "no raced pack has a time") for family in failed]
    return rows if len(rows) > 1 else []


def _finishers(result: SizingResult) -> list[Evaluation]:
    return points.ranked(pack for pack in result.evaluations if pack.loss is not None)


def _behind(result: SizingResult, pack: Evaluation | NearBest) -> float:
    if isinstance(pack, NearBest):
        return pack.behind_s or pack.behind_points or 0.0
    return (pack.loss or 0.0) - ((result.best and result.best.loss) or 0.0)


def _row(result: SizingResult, pack: Evaluation | NearBest) -> tuple[str, ...]:
    price = [_price(pack)] * ("Price" in rival_columns(result))
    sizes = f"{pack.pack_mass_kg:.1f}", f"{pack.pack_energy_kwh:.2f}"
    behind = f"{_behind(result, pack):z.2f}"
    return pack.family, pack.label, *sizes, *price, behind, words.source_of(pack)


def _price(pack: Candidate) -> str:
    return "" if pack.price is None else f"{pack.price:,.0f}"
