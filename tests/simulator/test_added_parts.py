"""States and limits from outside hold for a real driver, and are shown, with no other change."""

import numpy as np
import pytest

from inner import simulate_race, solve_race
from jaxrace import load_result
from jaxrace.model.parts import Limit, MovingLimit, Over, Part, Plot, State, Unit
from jaxrace.report.plots.race import plot_race
from outer import plan_strategy
from tests.simulator.cars import car, step_speeds

pytestmark = pytest.mark.long

SECONDS, KELVIN_PER_A2S, COOLANT_C, MOST_C = 40.0, 3e-4, 25.0, 55.0
LONG_STOP = {"race.stops": [{"after_lap": 3, "duration_s": 180}]}


def motor_heat(system):
    def warming(step, celsius):
        return KELVIN_PER_A2S * step.current**2 - (celsius - COOLANT_C) / SECONDS

    winding = State.from_rate("winding", COOLANT_C, warming, plot=Plot("motor <hot>"))
    return Part(states=[winding], limits=[Limit("motor temperature", winding, MOST_C, Unit("°C"))])


def winding_along(profile):
    """Step by step from the current, by the exact solution."""
    celsius = [COOLANT_C]
    for amps, seconds in zip(profile.current_a, np.diff(profile.time_s), strict=False):
        settled = COOLANT_C + KELVIN_PER_A2S * amps**2 * SECONDS
        celsius.append(settled + (celsius[-1] - settled) * np.exp(-seconds / SECONDS))
    return np.array(celsius)


@pytest.fixture(scope="module")
def planned():
    return plan_strategy(car(LONG_STOP), parts=[motor_heat])


def test_the_settings_keep_a_budget_from_outside_and_only_just(planned):
    unaware = simulate_race(car(LONG_STOP), margins=False)
    assert winding_along(unaware.profile).max() > MOST_C + 10
    assert MOST_C - 0.3 < winding_along(planned.strategy_race.profile).max() < MOST_C


def test_a_state_from_a_rate_stays_true_over_a_stop_of_many_time_constants(planned):
    for race in (planned, planned.strategy_race):
        assert race.profile.winding == pytest.approx(winding_along(race.profile), abs=0.01)
        assert race.check.holds


def test_the_state_is_plotted_and_summarised_with_its_limit(planned, tmp_path):
    race = planned.strategy_race
    (panel,) = (axes for axes in plot_race(race).axes if axes.get_ylabel() == "Motor <hot> (°C)")
    highest = sorted(max(line.get_ydata()) for line in panel.lines)[-2:]
    assert highest == pytest.approx([race.profile.winding.max(), MOST_C])
    planned.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "against a limit of 55 °C" in page and "<hot>" not in page
    assert load_result(tmp_path).strategy_race.states == race.states


def test_flat_out_ends_on_the_lap_where_that_budget_does():
    unaware = simulate_race(car(), margins=False).profile
    lap = int(unaware.lap[np.argmax(winding_along(unaware) > MOST_C) - 1])
    race = simulate_race(car(), parts=[motor_heat], raise_on_failure=False)
    assert (race.ran_out.limit, race.ran_out.lap) == ("motor temperature", lap)


def test_a_limit_that_is_no_budget_cuts_the_drive_instead():
    def protected(system):
        (winding,) = motor_heat(system).states
        limit = Limit("motor temperature", winding, MOST_C, Unit("°C"), budget=False)
        derating = MovingLimit(
            "derating", lambda s: s.power, lambda s: 2e4 + 1e3 * s.speed, over=Over.TIME
        )
        return Part(states=[winding], limits=[limit], moving_limits=[derating])

    race = simulate_race(car(), parts=[protected], margins=False)
    profile = race.profile
    assert winding_along(profile).max() == pytest.approx(MOST_C, abs=0.1)
    assert (profile.power_kw[:-1] / (20 + step_speeds(profile))).max() == pytest.approx(1, rel=1e-3)
    assert race.race_time_s > solve_race(car(), parts=[protected]).race_time_s
