"""IPOPT's linear solvers, and Fatrop, on the same cold race through the same JAX callbacks.

python -m benchmarks.solvers
"""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from scipy.sparse import csc_array, triu

from inner.bridge.callbacks import Callback, callbacks_of
from inner.bridge.ipopt import run_ipopt
from inner.bridge.problem import Named, Point, Problem
from inner.bridge.program import Pattern, Program
from inner.mesh import mesh_of
from inner.schemes import balanced
from inner.schemes.nonconvex import CORRECTED
from inner.trajectories.guess import first_guess
from jaxrace import load_case
from jaxrace.model.battery import full_energy
from jaxrace.model.system import System
from jaxrace.system import system_of

IPOPT: dict[str, dict[str, Any]] = {
    "MUMPS, our options": {},
    "MUMPS, no corrector steps": {"mu_oracle": "quality-function", "corrector_type": "none"},
    "MUMPS, its own scaling and refinement": {
        "mumps_scaling": 77,
        "mumps_permuting_scaling": 7,
        "min_refinement_steps": 1,
    },
    "MUMPS, AMF ordering": {"mumps_pivot_order": 2},
    "MUMPS, METIS ordering": {"mumps_pivot_order": 5},
    "MUMPS, QAMD ordering": {"mumps_pivot_order": 6},
    "SPRAL": {"linear_solver": "spral"},
}


def explicit_stage(
    before: Named, control: Named, after: Named, step: Named, system: System
) -> tuple[Any, Named]:
    """Fatrop wants each state as `next - f(state, control)`, in the first rows of a stage."""
    states = dict.fromkeys(after, 0.0) | {"kinetic": control["kinetic_next"]}
    current = {"current": control["current"]}
    cost, rows = balanced.stage(before, current, states, {**step, "energy_cost": 0.0}, system)
    ends = {name: -rows.pop(f"{name}_step", -states[name]) for name in after}
    gaps = {f"_{k}": after[name] - ends[name] for k, name in enumerate(after)}
    used = (before["soc"] - ends["soc"]) * full_energy(system.battery)
    return cost + step["energy_cost"] * used, gaps | rows


def fatrop(problem: Problem, start: Point) -> tuple[str, int, Point, float]:
    gaps = {f"_{k}": problem.scales[name] for k, name in enumerate(problem.states)}
    program = Program(
        replace(
            problem,
            stage=explicit_stage,
            controls=(*problem.controls, "kinetic_next"),
            bounds=problem.bounds
            | dict.fromkeys(gaps, (0.0, 0.0))
            | {"kinetic_next": problem.bounds["kinetic"], "kinetic": (-np.inf, np.inf)},
            scales=problem.scales | gaps | {"kinetic_next": problem.scales["kinetic"]},
        )
    )
    x0 = program.flatten(Point(start.values | {"kinetic_next": start.values["kinetic"][1:]}))[0]
    started, callbacks = time.perf_counter(), callbacks_of(program, [])
    derivatives = fatrop_derivatives(program)
    x, (lbx, ubx), (lbg, ubg) = ca.MX.sym("x", len(x0)), program.x_bounds, program.row_bounds
    nlp: Any = {"x": x, "f": callbacks["f"](x), "g": callbacks["g"](x)}
    settings: Any = {
        "cache": derivatives,
        "structure_detection": "auto",
        "equality": (lbg == ubg).tolist(),
        "calc_lam_p": False,
        "print_time": False,
        "fatrop": {
            "print_level": 0,
            "tol": 1e-6,
            "mu_init": 0.03,
            "bound_push": 1e-2,
            "bound_frac": 1e-5,
        },
    }
    solver = ca.nlpsol("race", "fatrop", nlp, settings)
    setup = time.perf_counter() - started
    found = solver(x0=x0, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
    point = program.unflatten(*(found[name].full().ravel() for name in ("x", "lam_x", "lam_g")))
    stats = solver.stats()
    status = f"{'optimal' if stats['success'] else 'not_converged'}, {setup:.1f} s of it set-up"
    return status, stats["n_call_nlp_hess_l"], point, time.perf_counter() - started


def fatrop_derivatives(program: Program) -> dict[str, Callback]:
    """Fatrop takes the whole Hessian, and the Lagrangian's gradient with it."""

    def matrix(pattern: Pattern, values: Any) -> Any:
        return csc_array((values, pattern.rows, pattern.column_starts), pattern.shape)

    def sparsity(table: Any) -> ca.Sparsity:
        rows, columns = table.shape
        return ca.Sparsity(rows, columns, table.indptr.tolist(), table.indices.tolist())

    upper = matrix(program.hessian_pattern, np.arange(1.0, len(program.hessian_pattern.rows) + 1))
    whole = csc_array(upper + triu(upper, 1).T).sorted_indices()
    mirror = whole.data.astype(int) - 1
    jacobian = matrix(program.jacobian_pattern, np.ones(len(program.jacobian_pattern.rows)))
    x, g, one, none = (ca.Sparsity.dense(n, 1) for n in (*jacobian.shape[::-1], 1, 0))

    def first(x: Any, cost: Any, rows: Any) -> Any:
        pulled = matrix(program.jacobian_pattern, program.jacobian(x)).T @ rows
        return cost[0] * program.gradient(x) + pulled

    def last(x: Any, _: Any, cost: Any, rows: Any) -> list[Any]:
        pull = first(x, cost, rows) if len(cost) and len(rows) else 0.0
        return [program.objective(x), program.rows(x), pull, 0.0]

    def second(x: Any, _: Any, cost: Any, rows: Any) -> list[Any]:
        return [first(x, cost, rows), program.hessian(x, cost[0], rows)[mirror]]

    recipes: dict[str, tuple[Any, Any, Any]] = {
        "nlp_grad_f": ([x, none], [x], lambda x, _: [program.gradient(x)]),
        "nlp_jac_g": (
            [x, none],
            [g, sparsity(jacobian)],
            lambda x, _: [program.rows(x), program.jacobian(x)],
        ),
        "nlp_grad": ([x, none, one, g], [one, g, x, none], last),
        "nlp_hess_l": ([x, none, one, g], [x, sparsity(whole)], second),
    }
    return {name: Callback(name, *recipe, []) for name, recipe in recipes.items()}


def measure(name: str) -> dict[str, Any]:
    case = load_case("gen3")
    system, mesh = system_of(case, case.design(parallel=24)), mesh_of(case)
    guess = first_guess(system, mesh)
    scheme = balanced.Balanced(case.solver.energy_tiebreak)
    problem, start = scheme.transcribe(guess), scheme.point_of(guess)
    if name == "Fatrop":
        status, iterations, point, seconds = fatrop(problem, start)
    else:
        program, started = Program(problem), time.perf_counter()
        status, _, point, iterations = run_ipopt(program, start, CORRECTED | IPOPT[name])
        seconds = time.perf_counter() - started
    race_time = scheme.trajectory_of(system, mesh, point).race_time
    return {
        "status": status,
        "iterations": iterations,
        "race_time_s": race_time,
        "solve_s": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare solvers on one cold race.")
    parser.add_argument("--only", metavar="SOLVER")
    if only := parser.parse_args().only:
        print(json.dumps(measure(only)))
        return
    for name in (*IPOPT, "Fatrop"):
        # A solver that the wheel lacks, or that crashes, takes only its own process down.
        command = [sys.executable, "-m", "benchmarks.solvers", "--only", name]
        ran = subprocess.run(command, capture_output=True, text=True)
        lines = (ran.stdout if ran.returncode == 0 else ran.stderr).strip().splitlines()
        print(f"{name}: {lines[-1][:160] if lines else 'crashed'}", flush=True)


if __name__ == "__main__":
    main()
