"""Options that shorten XLA's compiling, as far as the installed release knows them."""

from functools import cache
from typing import Any

import jax

Options = dict[str, Any]
# XLA's older emitters compile our functions in half the time.
_OLDER_EMITTERS: Options = {"xla_cpu_use_fusion_emitters": False}
_UNOPTIMISED: Options = {"xla_backend_optimization_level": 0}


def quick_options(*, optimised: bool) -> Options:
    """Options for fast compiling. Code that runs only a few times is best not `optimised`."""
    wanted = _OLDER_EMITTERS | ({} if optimised else _UNOPTIMISED)
    return {name: value for name, value in wanted.items() if _is_known(name, value)}


@cache
def _is_known(name: str, value: Any) -> bool:
    try:
        jax.jit(lambda: ()).lower().compile({name: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True
