"""Which of a cell's data a race uses, and what is said of the rest."""

import pytest

from inner import solve_race
from jaxrace import InputError, load_case
from outer import size_pack
from tests.cases import BRIEF, SHORT, gen3

ONE_LAP = {"race.laps": 1}


def said(case):
    return " ".join(case.warnings)


@pytest.mark.parametrize(
    ("cell", "model"),
    [({}, "vsoc-rc"), ({"cell.rc": []}, "vsoc-r")],
)
def test_auto_races_as_the_fullest_model_that_the_cell_allows(cell, model):
    auto, named = (
        solve_race(gen3(SHORT, cell, {"pack.model": name}), parallel=24) for name in ("auto", model)
    )
    assert (auto.to_dict()["model"], auto.race_time_s) == (model, named.race_time_s)
    assert "leaves out" not in " ".join(auto.warnings)


def test_auto_uses_an_rc_pair_where_there_is_no_ocv_curve():
    def time(cell):
        case = gen3(BRIEF, {"cell.preset": "p45b", "pack.model": "auto"}, cell)
        return solve_race(case, parallel=16).race_time_s

    # A pair that settles at once is a plain resistance.
    paired = time({"cell.rc": [{"resistance_mohm": 30, "capacitance_f": 0.1}]})
    assert paired == pytest.approx(time({"cell.resistance_mohm": 45}), rel=5e-4)
    assert paired > 1.003 * time({})


@pytest.mark.parametrize(
    ("model", "words"),
    [("vn-r", "OCV curve and RC pair of vtc6"), ("vsoc-r", "RC pair of vtc6, and so 20.6 of its")],
)
def test_a_model_says_what_it_leaves_out(model, words):
    assert f'Model "{model}" leaves out the {words}' in said(gen3({"pack.model": model}))


def test_cells_with_unequal_data_are_named():
    assert "unequal data: only vtc6 has an RC pair" in said(load_case("student"))
    assert "unequal" not in said(load_case("fsae"))
    bare = load_case("fsae", {"pack.cells.1.resistance_by_soc": None})
    assert "only vtc6 has resistance_by_soc" in said(bare)


def test_a_race_is_not_refused_for_the_cells_that_it_does_not_race():
    case = load_case("student", ONE_LAP | {"pack.model": "vsoc-rc"})
    race = solve_race(case, cell="vtc6", series=132, parallel=5)
    assert (race.model, race.warnings) == ("vsoc-rc", ())
    with pytest.raises(InputError, match='cell "p42a" has none'):
        solve_race(case, cell="p42a", series=132, parallel=5)
    with pytest.raises(InputError, match=r'cell "p42a" has none.*use model "auto"'):
        size_pack(case)


def test_a_sizing_says_what_its_model_hides_from_the_winner():
    sizing = size_pack(gen3(BRIEF, {"pack.parallel": 24}))
    whole = solve_race(gen3(BRIEF, {"pack.model": "auto"}), parallel=24)
    said = float(sizing.warnings[-1].partition("is about ")[2].partition(" s (")[0])
    assert said == pytest.approx(whole.race_time_s - sizing.best.race_time_s, rel=0.05)
