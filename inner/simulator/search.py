"""How far one control can go before a limit stops it."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from jaxrace.model.integrate import Array

Outcome = TypeVar("Outcome")
# The excess, as a share of a limit's typical size, that counts as being on the limit.
TOLERANCE = 1e-5
# A probe lies this share from an attempt, and gives each limit's slope there.
_PROBE, _NEARBY = 2e-3, 0.02
# Changes of an excess below this are rounding, and brackets below it are closed.
_NOISE = 1e-10
_SECANT_TRIES, _MOST_TRIES = 8, 48


class _Progress(NamedTuple):
    """`low` is known to be allowed and `high` to be too far. Each starts outside 0 to 1."""

    tries: Array
    done: Array
    next_x: Array
    x: Array
    low: Array
    high: Array
    excess: Array
    outcome: Any


def furthest(
    attempt: Callable[[Array], tuple[Array, Outcome]], guess: Array, can_move: Array = True
) -> tuple[Array, Array, Outcome]:
    """The largest x from 0 to 1 that the limits allow, with `attempt`'s results there.

    `attempt(x)` gives each limit's excess, which is positive beyond the limit, and any outcome.
    Only limits whose excess rises with x can stop it: going back would not mend the others. Each
    is followed by its own secant, since their maximum has corners. Unless x `can_move`, the `guess`
    is the answer.
    """
    # One trace serves for the shapes and for the loop.
    attempt = jax.jit(attempt, inline=True)

    def improve(last: _Progress) -> _Progress:
        x, is_first = last.next_x, last.tries == 0
        excess, outcome = attempt(x)
        holds = jnp.max(excess) <= TOLERANCE
        # A limit may be passed on either side, and only a point nearby can tell on which.
        is_blind = is_first | (~holds & (jnp.abs(x - last.x) > _NEARBY))
        change = (excess - last.excess) * jnp.sign(x - last.x)
        rising = (change > _NOISE) & ~is_blind
        worst = jnp.max(jnp.where(rising, excess, -jnp.inf))
        root = jnp.min(jnp.where(rising, x - excess * jnp.abs(x - last.x) / change, jnp.inf))
        too_far = worst > TOLERANCE
        low = jnp.where(too_far | is_blind, last.low, x)
        high = jnp.where(too_far, x, last.high)
        root = jnp.clip(root, 0.0, 1.0)
        # Where the secants do not settle, every other attempt halves the bracket.
        trusted = (last.tries < _SECANT_TRIES) | (last.tries % 2 == 0)
        middle = (jnp.maximum(low, 0.0) + jnp.minimum(high, 1.0)) / 2
        next_x = jnp.where(trusted & (low < root) & (root < high), root, middle)
        probe = jnp.where(x > _PROBE**2, x * (1 - _PROBE), x + _PROBE)
        closed = (high - low < _NOISE) | (last.tries >= _MOST_TRIES)
        found = jnp.where(too_far, x == 0, (worst >= -TOLERANCE) | (x == 1) | closed)
        at_once = ((x == 1) & holds) | jnp.logical_not(can_move)
        return _Progress(
            tries=last.tries + 1,
            done=jnp.where(is_blind, at_once, found) | (last.tries > _MOST_TRIES),
            next_x=jnp.where(is_blind, probe, jnp.where(closed, jnp.maximum(low, 0.0), next_x)),
            x=x,
            low=low,
            high=high,
            excess=excess,
            outcome=outcome,
        )

    guess = jnp.clip(jnp.asarray(guess, float), 0.0, 1.0)
    blank = jax.tree.map(lambda like: jnp.zeros(like.shape), jax.eval_shape(attempt, guess))
    start = _Progress(0, False, guess, guess, -1.0, 2.0, *blank)
    end = jax.lax.while_loop(lambda progress: ~progress.done, improve, start)
    return end.x, end.excess, end.outcome
