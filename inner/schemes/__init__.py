"""Ways to find the fastest race on a mesh: two transcriptions for IPOPT, and the convex form."""

from inner.schemes.balanced import Balanced
from inner.schemes.nonconvex import Nonconvex
from inner.schemes.paper import PAPER_KEYS, Paper
from inner.schemes.solution import Scheme
from jaxrace.case.sections import Solver


def scheme_of(solver: Solver) -> Scheme:
    if solver.formulation == "convex":
        from inner.schemes.convex import Convex

        return Convex(solver)
    if solver.scheme == "paper":
        return Nonconvex(Paper(solver.smoothing_per_a), solver.max_iterations, PAPER_KEYS)
    return Nonconvex(Balanced(solver.energy_tiebreak), solver.max_iterations)
