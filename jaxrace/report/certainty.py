"""How sure the choice is, in plain words, for the terminal and the report alike."""

from jaxrace.results.sizing import SizingResult
from jaxrace.results.uncertainty import BreakEven, Input, Uncertainty


def verdict(result: SizingResult) -> str | None:
    if (found := result.uncertainty) is None or result.best is None:
        return None
    choice, best = found.choice, result.best.name
    loss = _loss(choice.mean_loss, found)
    worth = f"is best in {choice.chance_best:.0%} of the draws, and loses {loss}"
    if choice.name == best:
        return f"The choice holds: {best} {worth} on average, the least of all."
    own = next((pack.mean_loss for pack in found.packs if pack.name == best), None)
    against = "the least of all" if own is None else f"against {_loss(own, found)}"
    return (
        f"With the inputs as uncertain as given, choose {choice.name} and not {best}: it {worth} "
        f"on average, {against}."
    )


def pack_columns(found: Uncertainty) -> tuple[str, ...]:
    unsolved = ("Not converged",) * bool(found.not_converged)
    return "Pack", "kg", "Best in", "Finishes in", f"Mean loss ({found.unit})", *unsolved


def pack_rows(found: Uncertainty) -> list[tuple[str, ...]]:
    return [
        (
            pack.name,
            f"{pack.pack_mass_kg:.1f}",
            f"{pack.chance_best:.0%}",
            f"{pack.chance_to_finish:.0%}",
            f"{pack.mean_loss:.2f}",
            *[str(pack.not_converged)] * bool(found.not_converged),
        )
        for pack in found.packs
    ]


def input_columns(found: Uncertainty) -> tuple[str, ...]:
    return "Figure", "Spread", f"Knowing it saves ({found.unit})", "Share of the doubt"


def input_rows(found: Uncertainty) -> list[tuple[str, ...]]:
    def saving(amount: float) -> str:
        return "under 0.001" if amount < 0.001 else f"{amount:.3f}"

    return [
        (e.key, f"{e.low:.4g} to {e.high:.4g}", saving(e.worth_knowing), f"{e.share:.0%}")
        for e in found.inputs
    ]


def break_evens(result: SizingResult) -> list[str]:
    """A sentence for each uncertain input, on the range over which the winner stays best."""
    if result.uncertainty is None or result.best is None:
        return []
    name = (
        result.best.label if len({p.family for p in result.evaluations}) == 1 else result.best.name
    )
    return [f"{name} stays best {_while(each)}." for each in result.uncertainty.inputs]


def _while(each: Input) -> str:
    if not each.break_evens:
        return f"over the whole spread of {each.key}, by the estimate"
    return f"while {each.key} is " + " and ".join(map(_side, each.break_evens))


def _side(even: BreakEven) -> str:
    caveat = "" if even.confirmed else "; solves did not confirm this"
    return f"{even.stays_best} {even.value:.4g} (then {even.rival.name}{caveat})"


def method(found: Uncertainty) -> str:
    if found.method == "solves":
        return (
            f"The chances are over {found.draws} draws. The estimate from slopes missed, or a pack "
            "could not finish, so those packs were solved on every draw."
        )
    return (
        f"The chances are over {found.draws} draws, estimated from the slopes of solves on "
        f"{found.solved_draws} of them, the extremes included. It foretold the gaps between packs "
        f"on the last of those within {_loss(found.worst_miss, found)}."
    )


def _loss(amount: float, found: Uncertainty) -> str:
    return f"{amount:.2f} {found.unit}"
