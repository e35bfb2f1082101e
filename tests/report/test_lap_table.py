"""The strategy table, on drives whose figures can be worked out on paper."""

import numpy as np
import pytest

from jaxrace.results.laps import Lift, lap_table
from jaxrace.results.profile import Profile

# Wheel force, friction brake, power and grip of each kind of step.
STEPS = {
    "P": (4000, 0, 180, 0.9),
    "c": (0, 0, 0, 0.5),
    "r": (-1000, 0, -36, 0.6),
    "B": (-6000, 5000, -36, 1.0),
    "g": (0, 0, 0, 1.0),
}


def drive(*laps, step_m=10.0):
    """One letter for each step, which takes a second."""
    letters = "".join(laps)
    force, brake, power, grip = np.array([STEPS[k] for k in letters + letters[-1]], float).T
    nodes = np.arange(len(force), dtype=float)
    numbers = [number for number, lap in enumerate(laps, start=1) for _ in lap]
    return Profile(
        s_m=step_m * nodes,
        lap=np.array([*numbers, len(laps)], float),
        time_s=nodes,
        speed_mps=10 + nodes,
        soc=1 - nodes / 100,
        current_a=power,
        voltage_v=np.full_like(nodes, 1000),
        power_kw=power,
        wheel_force_n=force,
        brake_force_n=brake,
        grip_used=grip,
    )


def test_each_lap_has_its_own_time_and_energy():
    first, second = lap_table(drive("PPPPBB", "PPrB"))
    assert first[:6] == pytest.approx((1, 6, 0.2, 0.02, 0.94, 16))
    assert second[:6] == pytest.approx((2, 4, 0.1, 0.02, 0.90, 20))


def test_a_lift_runs_from_the_end_of_power_to_the_friction_brakes():
    first, second = lap_table(drive("PPPPPBBP", "PPccrBBP"))
    assert (first.lifts, second.lifts) == ((), (Lift(at_m=20, length_m=30),))


def test_a_lift_across_the_line_belongs_to_the_lap_where_it_begins():
    first, second = lap_table(drive("PPPc", "ccBP"))
    assert (first.lifts, second.lifts) == ((Lift(at_m=30, length_m=30),), ())


@pytest.mark.parametrize(
    ("lap", "step_m"),
    [("PPgggP", 10), ("PBcccP", 10), ("PPcBBP", 30), ("PccBBP", 5)],
    ids=["at the grip limit", "after braking", "one step", "a few metres"],
)
def test_other_pauses_are_not_lifts(lap, step_m):
    assert lap_table(drive(lap, step_m=step_m))[0].lifts == ()


def test_the_laps_agree_with_the_solver_and_the_replay(race):
    laps, energy = race.laps, race.check.energy_kwh
    assert [lap.time_s for lap in laps] == pytest.approx(race.lap_times_s)
    net = sum(lap.used_kwh - lap.recovered_kwh for lap in laps)
    assert net == pytest.approx(energy.battery - energy.cell_heat, rel=1e-3)
