"""An objective of the caller's own is one class."""

import math

import pytest

from jaxrace import InfeasibleError, load_case, load_result
from jaxrace_cli.summary import print_sizing
from jaxrace_cli.terminal import out
from outer import Objective, size_pack
from tests.cases import BRIEF, gen3
from tests.outer.made_up import install


class Cheapest(Objective):
    """The least price of cells with which the car is in time."""

    name, unit = "price", "EUR"

    def __init__(self, most_s):
        self.most_s = most_s

    def value(self, races):
        (race,) = races
        return race.design.price if race.race_time_s <= self.most_s else None


def time(f):
    return 1000 + 300 * math.log(f["pack.parallel"] / 24) ** 2


PRICED = {"cell.price": 5.0, "pack.model": "auto"}


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_pack_that_is_in_time_wins(monkeypatch, seed):
    install(monkeypatch, time)
    result = size_pack(gen3(PRICED), objective=Cheapest(1030), seed=seed)
    fewest = math.ceil(24 * math.exp(-math.sqrt(30 / 300)))
    assert (result.best.parallel, result.best.value) == (fewest, 209 * fewest * 5)
    assert result.best.race_time_s == pytest.approx(time({"pack.parallel": fewest}))
    assert result.neighbours[0].obstacle == "is ruled out by the objective"
    assert result.neighbours[1].behind == 209 * 5


def test_an_objective_that_rules_every_pack_out_says_so(monkeypatch):
    install(monkeypatch, time)
    with pytest.raises(InfeasibleError, match="objective rules out"):
        size_pack(gen3(PRICED), objective=Cheapest(900))


def test_variables_and_draws_need_no_slopes_of_it(monkeypatch):
    class Lazy(Objective):
        def value(self, races):
            return races[0].race_time_s + 50 * (races[0].case.vehicle.mu_x - 1.3) ** 2

    install(monkeypatch, time)
    moved = {"search.vary": {"vehicle.mu_x": {"min": 1, "max": 2}}}
    moved["uncertain"] = {"vehicle.mass_kg": {"sd": 5}}
    result = size_pack(load_case(gen3(PRICED), moved), objective=Lazy())
    assert result.best.figures["vehicle.mu_x"] == pytest.approx(1.3, abs=0.03)
    assert result.uncertainty.choice.parallel == 24


@pytest.mark.long
def test_its_study_of_real_races_is_shown_and_saved_in_its_unit(tmp_path):
    case = gen3(BRIEF, {"cell.price": 5.0})
    times = {pack.parallel: pack.race_time_s for pack in size_pack(case, search="grid").evaluations}
    result = size_pack(case, objective=Cheapest((times[17] + times[18]) / 2))
    assert result.best.parallel == 18
    with out.capture() as capture:
        print_sizing(result)
    result.save(tmp_path)
    for text in (capture.get(), (tmp_path / "report.html").read_text()):
        assert "loses about 1045.00 EUR" in text
    assert load_result(tmp_path).to_dict() == result.to_dict()
