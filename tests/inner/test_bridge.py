import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csc_array

from inner.bridge import kernels
from inner.bridge.ipopt import _crawls, run_ipopt
from inner.bridge.program import Program
from inner.mesh import mesh_of, representative
from inner.schemes import scheme_of
from inner.trajectories.guess import first_guess
from jaxrace import load_case
from jaxrace.system import system_of
from tests.cases import gen3
from tests.inner.sliding import sliding

TINY = {"race.laps": 5, "solver.steps_per_lap": 8}
CASES = {
    "vn-r": lambda: gen3(TINY),
    "vsoc-rc": lambda: gen3(TINY, {"pack.model": "vsoc-rc"}),
    "paper": lambda: gen3(
        TINY, {"solver.scheme": "paper", "race.laps": 1, "race.track": "autocross"}
    ),
    "student": lambda: load_case("student", TINY),
    "fsae": lambda: load_case("fsae", TINY | {"race.stops": None}),
}


def dense(pattern, values):
    return csc_array((values, pattern.rows, pattern.column_starts), pattern.shape).toarray()


def differences(function, x, step=1e-5):
    columns = [(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))]
    return np.array(columns).T


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name == "fsae")) for name in CASES]
)
def test_derivatives_match_finite_differences(name):
    case, random = CASES[name](), np.random.default_rng(0)
    system = system_of(case, case.design(cell="vtc6", series=120, parallel=24))
    mesh = mesh_of(case)
    mesh, scheme = representative(mesh) or mesh, scheme_of(case.solver).transcription
    guess = first_guess(system, mesh)
    program = Program(replace(scheme.transcribe(guess), concave=()))
    x = program.flatten(scheme.point_of(guess))[0]
    x += 0.01 * random.random(len(x))
    weights = random.normal(size=len(program.rows(x)))

    def jacobian(x):
        return dense(program.jacobian_pattern, program.jacobian(x))

    def lagrangian_gradient(x):
        return 0.7 * program.gradient(x) + weights @ jacobian(x)

    hessian = dense(program.hessian_pattern, program.hessian(x, 0.7, weights))
    close = {"rel": 1e-4, "abs": 1e-6}
    assert program.gradient(x) == pytest.approx(differences(program.objective, x, 1e-6), **close)
    assert jacobian(x) == pytest.approx(differences(program.rows, x, 1e-6), **close)
    assert hessian == pytest.approx(np.triu(differences(lagrangian_gradient, x, 1e-6)), **close)


@pytest.mark.parametrize("size", [4, kernels.BLOCK + 3])
def test_a_known_optimum_comes_with_its_multipliers(size):
    program, start = sliding(gain=0.5, size=size)
    outcome = run_ipopt(program, start, {"tol": 1e-9})
    # The cost is (distance / gain)².
    assert outcome.status == "optimal"
    assert outcome.point.values["u"] == pytest.approx(4)
    assert outcome.point.multipliers["x"][-1] == pytest.approx(-2 * 2 / 0.5**2)
    assert program.by_parameters(outcome.point)["gain"] == pytest.approx(-2 * 2**2 / 0.5**3)


def test_the_pattern_keeps_entries_that_vanish_for_some_parameters():
    assert len(sliding(gain=0.0)[0].jacobian_pattern.rows) == 3 * 4


def test_one_compilation_serves_every_parameter_and_size():
    assert sliding(1.0, 4)[0].kernels is sliding(2.0, 900)[0].kernels


def test_an_impossible_problem_is_infeasible_and_a_cut_off_one_is_not():
    assert run_ipopt(*sliding(gain=0.0), {}).status == "infeasible"
    assert run_ipopt(*sliding(), {"max_iter": 1}).status == "not_converged"


def test_an_exception_in_a_callback_is_raised_after_the_solve(monkeypatch):
    program, start = sliding()
    monkeypatch.setattr(program, "hessian", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_ipopt(program, start, {})


def test_ctrl_c_ends_a_solve_at_its_next_iteration():
    seen = []
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        run_ipopt(*sliding(), {}, lambda: seen.append(signal.raise_signal(signal.SIGINT)))
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert len(seen) == 1


def test_corrector_steps_are_given_up_once_the_hessian_keeps_needing_help():
    def after(sizes):
        return _crawls(
            SimpleNamespace(stats=lambda: {"iterations": {"regularization_size": sizes}})
        )

    assert after([0.0] * 9 + [0.3] * 6)
    assert not after([0.3] * 5)
    assert not after([0.3, 0.0] * 20)
