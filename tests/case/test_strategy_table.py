"""`[strategy]` as a user writes it."""

import pytest

from jaxrace import InputError, load_case
from tests.cases import gen3


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"max_power_kw": 0}, r"max_power_kw.*must be above 0, not 0"),
        ({"lift_m": -1}, r"lift_m.*must be 0 or more"),
        ({"braking_g": float("nan")}, r"braking_g.*must be a number"),
        ({"braking_g": True}, r"braking_g.*must be a number"),
        ({"top_speed_mps": "fast"}, r"top_speed_mps.*must be a number"),
        ({"top_speed_mps": {"min": 30, "max": 25}}, r"top_speed_mps.*empty range"),
        ({"lift_m": {"min": 5, "max": 5}}, r"lift_m.*empty range.*give one number"),
        ({"lift_m": {"min": 5}}, r"lift_m.*needs min and max"),
        ({"lift_m": {"min": 5, "max": 9, "step": 1}}, r"lift_m.*nothing else"),
        ({"lift": 5}, r'Did you mean "lift_m"'),
        ({"top_speed_mps": 15}, r"top_speed_mps \(15\) is below \[race\] start_speed_mps \(20\)"),
        ({"max_power_kw": {"min": 0.1, "max": 0.4}}, r"the auxiliaries take 0.5 kW"),
    ],
)
def test_an_impossible_setting_is_refused_by_name(table, said):
    with pytest.raises(InputError, match=said):
        gen3({"strategy": table, "vehicle.auxiliary_power_w": 500})


def test_figures_and_ranges_come_back_as_they_were_written():
    table = {"max_power_kw": 200.0, "lift_m": {"min": 0.0, "max": 80.0}, "friction_g": 0.0}
    case = gen3({"strategy": table})
    assert case.to_dict()["strategy"] == table
    assert load_case(case.to_dict()).strategy == case.strategy
    assert load_case(case, {"strategy.lift_m.max": 50}).strategy.ranges == {"lift_m": (0, 50)}


@pytest.mark.parametrize(
    "table", [{"max_power_kw": 45_000}, {"top_speed_mps": {"min": 60, "max": 130}}]
)
def test_a_setting_in_another_unit_is_doubted(table):
    (doubt,) = gen3({"strategy": table}).doubts
    assert next(iter(table)) in doubt
