import pytest

from jaxrace import InfeasibleError, InputError, load_case
from outer.space import Space
from tests.cases import gen3

TWO_RANGES = {
    "pack.series": {"min": 100, "max": 220, "step": 20},
    "pack.parallel": {"min": 3, "max": 6},
}


def labels(designs):
    return [design.label for design in designs]


def test_no_pack_passes_the_cars_voltage():
    space = Space(gen3({"pack.series": {"min": 200, "max": 300}}))
    assert max(design.series for design in space.designs) == 209


def test_packs_with_as_many_cells_tie_and_the_higher_voltage_stands_for_them():
    space = Space(gen3(TWO_RANGES))
    ties = {design.label: labels(tied) for design, tied in space.twins.items() if tied}
    assert ties == {
        "200s3p": ["120s5p", "100s6p"],
        "160s3p": ["120s4p"],
        "180s4p": ["120s6p"],
        "200s4p": ["160s5p"],
    }
    assert len(space.designs) == space.legal_count - 5


@pytest.mark.parametrize("key", ["max_current_a", "min_bus_voltage_v", "external_resistance_mohm"])
def test_nothing_ties_once_voltage_and_current_differ(key):
    assert not any(Space(gen3(TWO_RANGES, {f"vehicle.{key}": 100})).twins.values())


@pytest.mark.parametrize(
    ("motor", "tie"),
    [({}, True), ({"rpm_per_v": 10}, False), ({"max_power_kw": 90, "rated_voltage_v": 700}, False)],
)
def test_a_motor_tells_series_from_parallel_only_by_its_voltage(motor, tie):
    case = gen3(TWO_RANGES, {"motor.rear": {"gear_ratio": 8, "max_rpm": 9000} | motor})
    assert any(Space(case).twins.values()) == tie


@pytest.mark.parametrize(("equal", "count"), [(True, 530), (False, 3 * 53 * 7)])
def test_every_pack_under_the_rules_splits_into_legal_segments(equal, count):
    case = load_case("student", {"rules.equal_segments": equal})
    space = Space(case)
    assert len(space.designs) == count
    for design in space.designs:
        split = design.segment_series(case.rules)
        in_series, volts = max(split), max(split) * 4.2
        assert sum(split) == design.series
        assert in_series - min(split) <= (0 if equal else 1)
        assert design.series * 4.2 <= 600
        assert volts <= 120
        assert volts * design.parallel * design.cell.capacity_ah * 3600 <= 6e6
        assert in_series * design.parallel * design.cell.mass_g / 750 <= 12


def test_neighbours_are_the_next_legal_packs_along_each_axis():
    case = load_case("student", {"rules.equal_segments": True})
    found = Space(case).neighbours(case.design(cell="vtc6", series=132, parallel=5))
    assert sorted(labels(found)) == ["130s5p", "132s4p", "132s6p", "133s5p"]


@pytest.mark.parametrize(
    ("overrides", "error", "message"),
    [
        ({"pack.series": 300}, InputError, "Even 300s10p reaches 1260.0 V"),
        ({"rules.max_pack_mass_kg": 50}, InfeasibleError, "No pack is legal: 209s10p weighs 121.7"),
        ({"pack.parallel": {"min": 1, "max": 10**12}}, InputError, "Narrow the ranges"),
    ],
)
def test_a_case_without_a_usable_space_says_why(overrides, error, message):
    with pytest.raises(error, match=message):
        Space(gen3(overrides))
