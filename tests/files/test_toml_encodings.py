"""Case and cell files read alike however an editor saved them."""

import pytest

from jaxrace import load_case
from jaxrace.case.load import builtin_cases

CASE = """# {name}
[race]
name = "{name}"
track = "Autocross"
[vehicle]
mass_kg = 250.5
wheel_radius_m = 0.2
drag_kg_per_m = 0.7
downforce_kg_per_m = 1.5
rolling_resistance = 0.015
mu_x = 1.4
mu_y = 1.4
efficiency = 0.9
max_power_kw = 80
max_regen_kw = 30
max_voltage_v = 600
[cell]
preset = "cell.toml"
[pack]
model = "vn-r"
series = 130
parallel = 5
packaging = 0.8
"""
CELL = '# {name}\npreset = "vtc6"\ncapacity_ah = 2.75\n'


@pytest.mark.parametrize(
    ("encoding", "newline", "name"),
    [
        ("utf-8-sig", "\n", "Nürburg 東"),
        ("utf-16", "\r\n", "Nürburg 東"),
        ("utf-16-le", "\n", "Nürburg"),
        ("cp1252", "\r\n", "Nürburg"),
        ("cp1251", "\r\n", "Московская кольцевая трасса"),
        ("utf-8", "\r", "Nürburg"),
    ],
)
def test_encoding_and_line_ends_change_nothing(tmp_path, encoding, newline, name):
    for file, text in (("case.toml", CASE), ("cell.toml", CELL)):
        (tmp_path / file).write_text(text.format(name=name), encoding, newline=newline)
    case = load_case(tmp_path / "case.toml")
    assert (case.races[0].name, case.vehicle.mass_kg) == (name, 250.5)
    assert case.cells[0].capacity_ah == 2.75


def test_a_case_that_was_pasted_from_a_page_is_read(tmp_path):
    text = builtin_cases()["fsae"].read_text("utf-8")
    pasted = "```toml\n" + text.replace(" = ", "\xa0= ") + "\n```\n"
    (tmp_path / "fsae.toml").write_text(pasted, "utf-8")
    assert load_case(tmp_path / "fsae.toml").to_dict() == load_case("fsae").to_dict()
