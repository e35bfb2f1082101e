"""One run of IPOPT."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import casadi as ca

from inner.bridge.callbacks import Callback, callbacks_of
from inner.bridge.problem import Point
from inner.bridge.program import Program
from jaxrace.results.records import Status

# CasADi's own `success` also covers points that are merely acceptable or feasible.
_STATUS: dict[str, Status] = {
    "Solve_Succeeded": Status.OPTIMAL,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
}
_TOLERANCES = ("tol", "constr_viol_tol", "compl_inf_tol")
_NOT_CONVEX_FOR = 6
OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "acceptable_iter": 0,
    "mu_strategy": "adaptive",
    # The problem comes scaled.
    "nlp_scaling_method": "none",
    # A relaxed bound would let a square root's argument go negative.
    "bound_relax_factor": 0.0,
    # The default would push the charge by 1% of its whole span.
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
    "slack_bound_push": 0.3,
    "slack_bound_frac": 0.3,
    # Least-squares multipliers can have the wrong sign, and the curvature that they bring then
    # triples the iterations.
    "constr_mult_init_max": 0.0,
    "bound_mult_init_method": "mu-based",
    "mu_init": 0.03,
    "mu_max": 0.1,
    "mumps_pivot_order": 0,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}
WARM_OPTIONS = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-3,
    "warm_start_bound_frac": 1e-6,
    "warm_start_slack_bound_push": 1e-3,
    "warm_start_slack_bound_frac": 1e-3,
    "warm_start_mult_bound_push": 1e-3,
}


class Outcome(NamedTuple):
    status: Status
    message: str
    point: Point
    iterations: int


def run_ipopt(
    program: Program,
    start: Point,
    options: Mapping[str, Any],
    on_iteration: Callable[[], None] | None = None,
) -> Outcome:
    """Solve from `start`, which is a warm start if it has multipliers."""
    failures: list[BaseException] = []
    callbacks = callbacks_of(program, failures)

    def after_iteration(*_: Any) -> list[bool]:
        if on_iteration is not None:
            on_iteration()
        return [bool(failures) or ("corrector_type" in options and _crawls(solver))]

    unused = [ca.Sparsity(0, 0)] * ca.nlpsol_n_out()
    watcher = Callback("watcher", unused, [ca.Sparsity.dense(1)], after_iteration, failures)
    x0, by_bounds, by_rows = program.flatten(start)
    x = ca.MX.sym("x", len(x0))
    defaults = OPTIONS | (WARM_OPTIONS if start.multipliers else {})
    defaults |= zip(_TOLERANCES, program.problem.tolerance, strict=True)
    settings: Any = {name: callbacks[name] for name in ("grad_f", "jac_g", "hess_lag")} | {
        "iteration_callback": watcher,
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "ipopt": defaults | dict(options),
    }
    (lbx, ubx), (lbg, ubg) = program.x_bounds, program.row_bounds
    with _interrupts_kept(failures):
        nlp: Any = {"x": x, "f": callbacks["f"](x), "g": callbacks["g"](x)}
        solver = ca.nlpsol("race", "ipopt", nlp, settings)
        found = solver(x0=x0, lam_x0=by_bounds, lam_g0=by_rows, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
    if failures:
        raise failures[0]
    stats = solver.stats()
    point = program.unflatten(*(found[name].full().ravel() for name in ("x", "lam_x", "lam_g")))
    message = stats["return_status"]
    return Outcome(_STATUS.get(message, Status.NOT_CONVERGED), message, point, stats["iter_count"])


def _crawls(solver: ca.Function) -> bool:
    """Whether IPOPT has had to make the Hessian convex in each of its latest iterations.

    Corrector steps then shrink to nothing, and may even stop short of the optimum.
    """
    latest = solver.stats()["iterations"]["regularization_size"][-_NOT_CONVEX_FOR:]
    return len(latest) == _NOT_CONVEX_FOR and all(latest)


@contextmanager
def _interrupts_kept(failures: list[BaseException]) -> Iterator[None]:
    """Ctrl-C ends the solve at its next iteration, where CasADi would have swallowed it."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: failures.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
