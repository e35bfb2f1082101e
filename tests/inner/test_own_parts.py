"""A state and limits of the test's own, which no line of the product names."""

from dataclasses import replace

import numpy as np
import pytest

from inner import solve_race
from inner.checks.replay import replay
from inner.mesh import mesh_of
from inner.schemes import scheme_of
from jaxrace import InputError
from jaxrace.model.parts import Limit, MovingLimit, Over, Part, Quantity, State, Unit
from jaxrace.model.system import Added
from jaxrace.system import system_of
from tests.cases import gen3

LAP = {"race.laps": 1, "race.start_soc": 0.5, "solver.steps_per_lap": 300}
FUSE_A2S, COOLING_S = 2e6, 40.0


def fuse(rating=FUSE_A2S):
    """A fuse that warms with the square of the current, and cools with time."""
    melt = State.from_rate("melt", 0.0, lambda step, x: step.current**2 - x / COOLING_S)

    def part(system):
        return Part(
            states=[melt],
            limits=[Limit("fuse", melt, rating, Unit("kA²s", 1000))],
            columns={"melt_a2s": lambda step: step.before["melt"]},
        )

    return part


@pytest.fixture(scope="module")
def free():
    return solve_race(gen3(LAP), parallel=24)


@pytest.fixture(scope="module")
def fused():
    return solve_race(gen3(LAP), parallel=24, parts=[fuse()])


def melt_along(profile):
    melt = [0.0]
    for amps, seconds in zip(profile.current_a, np.diff(profile.time_s), strict=False):
        settled = amps**2 * COOLING_S
        melt.append(settled + (melt[-1] - settled) * np.exp(-seconds / COOLING_S))
    return np.array(melt)


def test_an_added_state_is_solved_within_its_limit(free, fused):
    assert melt_along(free.profile).max() > 1.5 * FUSE_A2S
    assert melt_along(fused.profile).max() == pytest.approx(FUSE_A2S, rel=1e-4)
    assert fused.profile.melt_a2s[:-1] == pytest.approx(melt_along(fused.profile)[:-1], abs=100)
    assert fused.race_time_s > free.race_time_s + 0.1


def test_an_added_limit_has_its_lines_in_the_replay(fused):
    lines = {line.limit: line.excess for line in fused.check.violations}
    assert fused.check.holds
    assert lines["fuse"] == pytest.approx(0, abs=0.1)
    assert lines["drift in melt"] < 0.1


def test_the_replay_fails_an_answer_that_passes_an_added_limit():
    case = gen3(LAP)
    system = system_of(case, case.design(parallel=24))
    found = scheme_of(case.solver).solve(system, mesh_of(case), None, lambda: None).trajectory
    states = found.states | {"melt": np.zeros(found.mesh.size + 1)}
    check = replay(replace(found, system=system._replace(added=Added((fuse(),))), states=states))
    failed = {line.limit for line in check.violations if line.excess > line.tolerance}
    assert failed == {"fuse", "drift in melt"}


def test_an_added_limit_is_priced_as_easing_it_turns_out(fused):
    eased = solve_race(gen3(LAP), parallel=24, parts=[fuse(FUSE_A2S + 4000)])
    (price,) = (price for price in fused.limit_prices if price.limit == "fuse")
    assert price.unit == "kA²s"
    assert price.seconds == pytest.approx((fused.race_time_s - eased.race_time_s) / 4, rel=0.01)


def test_limits_may_be_on_any_quantity_and_may_move(free):
    def comfort(system):
        braking = Quantity("deceleration", lambda step: -step.force / system.car.mass)
        derating = MovingLimit(
            "derating", lambda s: s.power, lambda s: 2e5 + 2e3 * s.speed, over=Over.TIME
        )
        return Part(limits=[Limit("braking", braking, 8.0, Unit("m/s²"))], moving_limits=[derating])

    result = solve_race(gen3(LAP), parallel=24, parts=[comfort])
    profile, mass = result.profile, 426 + result.pack_mass_kg
    speed = np.diff(profile.s_m) / np.diff(profile.time_s)
    assert -profile.wheel_force_n.min() == pytest.approx(8 * mass, rel=1e-4)
    assert (profile.power_kw[:-1] / (200 + 2 * speed)).max() == pytest.approx(1, rel=1e-4)
    assert {"braking", "derating"} <= {price.limit for price in result.limit_prices}
    assert result.check.holds


def test_a_name_that_is_taken_is_refused():
    def clash(system):
        return Part(states=[State.from_rate("soc", 0.0, lambda step, x: step.current)])

    with pytest.raises(InputError, match='declare "soc"'):
        solve_race(gen3(LAP), parallel=24, parts=[clash])


def test_the_convex_form_refuses_added_parts():
    with pytest.raises(InputError, match="added parts"):
        solve_race(gen3(LAP, {"solver.formulation": "convex"}), parallel=24, parts=[fuse()])
