"""Compiled code, kept between runs. A read-only or damaged cache costs only time."""

import hashlib
import os
import pickle
import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import jax
import jaxlib
from platformdirs import user_cache_path

from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically

Thing = TypeVar("Thing")
_MAX_FILES = 200
_DIGEST = hashlib.sha256().digest_size
# JAX's settings that act on derivatives or on machine code, which a trace does not show.
_SETTINGS = (
    "jax_enable_x64",
    "jax_default_matmul_precision",
    "jax_numpy_dtype_promotion",
    "jax_use_direct_linearize",
    "jax_use_simplified_jaxpr_constants",
    "jax_disable_most_optimizations",
    "jax_optimization_level",
    "jax_exec_time_optimization_effort",
    "jax_memory_fitting_level",
    "jax_memory_fitting_effort",
    "jax_xla_profile_version",
)
# XLA reads its flags once, at some time between this import and the first compilation.
_flags_at_import = os.environ.get("XLA_FLAGS")


def cache_folder() -> Path:
    return Path(os.environ.get("JAXRACE_CACHE") or user_cache_path("jaxrace", appauthor=False))


def cached(
    key: str,
    build: Callable[[], Thing],
    freeze: Callable[[Thing], object],
    thaw: Callable[..., Thing],
) -> Thing:
    """`thaw` of what an earlier run kept under `key`, or else `build()`, frozen for the next."""
    name = hashlib.sha256(f"{_surroundings()} {key}".encode()).hexdigest()
    path = cache_folder() / f"{name[:32]}.kernel"
    # Whatever goes wrong with a kept file, compiling again is the cure.
    with suppress(Exception):
        kept = path.read_bytes()
        if hashlib.sha256(name.encode() + kept[_DIGEST:]).digest() == kept[:_DIGEST]:
            return thaw(pickle.loads(kept[_DIGEST:]))
    thing = build()
    with suppress(InputError, OSError, ValueError, NotImplementedError):
        body = pickle.dumps(freeze(thing))
        write_atomically(path, hashlib.sha256(name.encode() + body).digest() + body)
        by_age = sorted(path.parent.glob("*.kernel"), key=lambda file: file.stat().st_mtime)
        for old in by_age[:-_MAX_FILES]:
            old.unlink()
    return thing


def compiler_settings() -> str:
    values = jax.config.values
    return repr([values.get(name) for name in _SETTINGS])


def _surroundings() -> str:
    """A description of the compiler and the processor, on which compiled code depends."""
    versions = (sys.version, jax.__version__, jaxlib.__version__)
    flags = (_flags_at_import, os.environ.get("XLA_FLAGS"))
    return f"{versions} {flags} {platform.machine()} {_processor()}"


@cache
def _processor() -> str:
    """The processor's features, since machines with other ones may share a home folder."""
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        return next(line for line in lines if line.startswith(("flags", "Features")))
    return platform.node()
