"""Transcriptions: each turns a system and a mesh into a `Problem`, and its solution back.

A scheme is a module with `start`, `bounds`, `transcribe`, `point_of` and `trajectory_of`.
"""

from types import ModuleType

from inner.schemes import balanced, paper
from jaxrace.case.sections import Solver


def scheme_of(solver: Solver) -> ModuleType:
    return paper if solver.scheme == "paper" else balanced
