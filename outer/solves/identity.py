"""Whether a worker would give the times that this process gives."""

import hashlib
import os
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from jaxrace.errors import StudyInterruptedError
from outer.solves import jobs, solver

# Plain data, which a worker of any version can read.
Identity = dict[str, Any]
_NAMED = 4


def identity(modules: Iterable[str] = ()) -> Identity:
    laws = solver.laws(modules)
    return {
        "revision": jobs.SOLVER_REVISION,
        "version": _version(),
        "python": (platform.python_version(), sys.flags.optimize),
        "laws": laws,
        "sources": {name: _source(name) for name in laws},
    }


def difference(study: Identity) -> str | None:
    """How this process differs from the one that runs the `study`."""
    own = identity(study["laws"])
    if own["revision"] != study["revision"]:
        return f"has revision {own['revision']} of the solver, and the study {study['revision']}"
    if own["version"] and study["version"] and own["version"] != study["version"]:
        return f"runs jaxrace {own['version']}, and the study {study['version']}"
    # Another Python makes other bytecode of the same source.
    code = "laws" if own["python"] == study["python"] else "sources"
    if other := [name for name, digest in study[code].items() if own[code].get(name) != digest]:
        more = f" and {len(other) - _NAMED} more" if len(other) > _NAMED else ""
        return f"runs other code than the study in {', '.join(other[:_NAMED])}{more}"
    return None


def run_if_same(study: Identity, job: jobs.Job) -> jobs.Answer:
    """Checked for every job, since a worker may be replaced at any time."""
    if reason := difference(study):
        raise StudyInterruptedError(
            f"The worker process {os.getpid()} on {platform.node()} is refused: it {reason}. "
            "Workers import jaxrace from its files, so restart Python after an edit, and race a "
            "patched law without workers."
        )
    return solver.run(job)


@cache
def _version() -> str | None:
    """None for a checkout that is not installed."""
    with suppress(PackageNotFoundError):
        return version("jaxrace")
    return None


@cache
def _source(module: str) -> str | None:
    with suppress(OSError):
        text = Path(sys.modules[module].__file__ or "").read_bytes()
        return hashlib.sha256(text.replace(b"\r\n", b"\n")).hexdigest()
    return None
