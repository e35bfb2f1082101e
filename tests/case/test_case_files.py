import pytest

from jaxrace import InputError, load_case
from jaxrace.case.load import builtin_cases
from jaxrace.case.overrides import parse_setting
from tests.cases import gen3

GEN3 = builtin_cases()["gen3"].read_text()


def written(tmp_path, text):
    path = tmp_path / "car.toml"
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "mass_kg = 426",
            "mas_kg = 426",
            r'\[vehicle\] has no key "mas_kg". Did you mean "mass_kg"',
        ),
        ("mass_kg = 426", "mass_kg = -426", "mass_kg must be greater than 0, not -426"),
        ("mass_kg = 426", "mass_kg = nan", "mass_kg must be a finite number"),
        ("mass_kg = 426", 'mass_kg = "426"', "mass_kg must be a number"),
        ("mass_kg = 426", "", 'needs the key "mass_kg"'),
        ("mass_kg = 426", "mass_kg = 426,5", "not valid TOML"),
        ("mass_kg = 426", "mass_kg = 426\ncda_m2 = 1", "gives both drag_kg_per_m and cda_m2"),
        ("efficiency = 0.87", "efficiency = 87", "efficiency must be less than or equal to 1"),
        ("min = 10, max = 30", "min = 30, max = 10", r"min \(30\) is above max \(10\)"),
        ("[vehicle]", "[vehicel]", 'Did you mean "vehicle"'),
        ('"monaco"', '"gone.csv"', "gone.csv"),
        ('preset = "vtc6"', 'preset = "vtc7"', 'Did you mean "vtc6"'),
        ('model = "vn-r"', 'model = "rc"', "model must be 'vn-r', .* or 'auto'"),
        ("format_version = 1", "format_version = 2", "Upgrade jaxrace"),
    ],
)
def test_a_bad_case_file_is_refused_with_its_name_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"car.toml.*{message}"):
        load_case(written(tmp_path, GEN3.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"cell.preset": "p45b", "pack.model": "vsoc-r"}, "needs an OCV curve"),
        ({"cell.rc": [], "pack.model": "vsoc-rc"}, "needs an RC pair"),
        ({"pack.cells": ["vtc6", "vtc6"]}, "two cells are called"),
        ({"vehicle.top_speed_mps": 10}, "above .* top_speed_mps"),
        ({"thermal": {"cooling_w_per_k": 1, "start_c": 70, "max_c": 60}}, "above the cells' limit"),
        ({"vehicle.mass_kg.x": 1}, "no such place"),
    ],
)
def test_figures_that_do_not_fit_together_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        gen3(overrides)


def test_keys_beside_a_preset_override_its_figures(tmp_path):
    cell = load_case(
        written(tmp_path, GEN3.replace("# capacity_ah = 3.0", "capacity_ah = 2.5"))
    ).cell
    assert (cell.capacity_ah, cell.mass_g) == (2.5, 46.6)


def test_files_are_found_relative_to_the_case(tmp_path):
    (tmp_path / "mine.toml").write_text('[cell]\npreset = "p42a"\nname = "mine"\nmass_g = 70\n')
    (tmp_path / "ring.csv").write_text("s_m,curvature_1pm\n0,0.02\n157.08,0.02\n314.16,0.02\n")
    text = GEN3.replace('"monaco"', '"ring.csv"').replace("# cells =", "cells =")
    case = load_case(written(tmp_path, text))
    assert [cell.name for cell in case.cells] == ["vtc6", "p42a", "mine"]
    assert case.race.track.length_m == pytest.approx(314.16)


@pytest.mark.parametrize("name", builtin_cases())
def test_a_case_comes_back_whole_from_its_tables(name):
    tables = load_case(name, {"rules.max_power_kw": False}).to_dict()
    assert load_case(tables).to_dict() == tables
    assert "max_power_kw" not in tables["rules"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a.b=1.5", 1.5), ("a.b=vsoc-r", "vsoc-r"), ("a.b={min=1,max=2}", {"min": 1, "max": 2})],
)
def test_a_setting_is_toml_or_a_bare_word(text, expected):
    assert parse_setting(text) == ("a.b", expected)


def test_one_pack_needs_every_count_that_the_case_leaves_open():
    with pytest.raises(InputError, match="--parallel N"):
        gen3().design()
    with pytest.raises(InputError, match=r"882.0 V when full, above max_voltage_v \(878\)"):
        gen3().design(series=210, parallel=20)


@pytest.mark.parametrize(
    ("series", "parallel", "segments"),
    [
        (132, 4, 6),  # 120 V allows 28 in series, and 5 does not divide 132.
        (140, 4, 5),
        (140, 5, 7),  # 28s5p holds 6.35 MJ.
        (131, 4, None),
    ],
)
def test_a_pack_splits_into_the_fewest_equal_legal_segments(series, parallel, segments):
    case = load_case("student", {"rules.equal_segments": True})
    design = case.design(cell="vtc6", series=series, parallel=parallel)
    assert design.segments(case.rules) == segments
    assert (design.broken_rule(case.rules) is None) == (segments is not None)


def test_a_heavy_cell_splits_by_mass():
    case = load_case("student", {"cell.mass_g": 100})
    assert case.design(cell="vtc6", series=140, parallel=4).segments(case.rules) == 7


@pytest.mark.parametrize(
    ("series", "parallel", "rules", "split"),
    [
        (132, 4, {}, (27, 27, 26, 26, 26)),  # 120 V allows 28 in series.
        (142, 6, {}, (21, 21, 20, 20, 20, 20, 20)),  # 23s6p holds 6.26 MJ.
        (141, 4, {"rules.max_segments": 5}, ()),
        (140, 4, {"rules.max_segments": 5}, (28,) * 5),
        (100, 9, {"rules.segment_max_mass_kg": 0.5}, ()),
    ],
)
def test_segments_need_not_be_equal(series, parallel, rules, split):
    case = load_case("student", rules)
    design = case.design(cell="vtc6", series=series, parallel=parallel)
    assert design.segment_series(case.rules) == split
    assert (design.broken_rule(case.rules) is None) == bool(split)
