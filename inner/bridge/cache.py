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

import jaxrace.model
from jaxrace.errors import InputError
from jaxrace.files.writing import write_atomically

Thing = TypeVar("Thing")
_MAX_FILES = 200
_DIGEST = hashlib.sha256().digest_size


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


@cache
def _surroundings() -> str:
    """Everything that machine code depends on: our laws, the compiler and the processor."""
    folders = (Path(jaxrace.model.__file__).parent, Path(__file__).parents[1])
    sources = sorted(path for folder in folders for path in folder.rglob("*.py"))
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    versions = (sys.version, jax.__version__, jaxlib.__version__, os.environ.get("XLA_FLAGS"))
    return f"{code} {versions} {platform.machine()} {_processor()}"


def _processor() -> str:
    """A home folder may be shared by machines whose instruction sets differ."""
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        return next(line for line in lines if line.startswith(("flags", "Features")))
    return platform.node()
