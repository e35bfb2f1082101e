"""The search on made-up race times, whose best pack is known, and on real ones."""

import math
from collections import Counter

import pytest

from jaxrace import InfeasibleError, NotConvergedError, RaceResult, load_case
from jaxrace.report import why
from jaxrace.results.records import Appraisal
from outer import size_pack
from outer.solves import workers
from tests.cases import BATTERIES, BRIEF, gen3, reference
from tests.outer.made_up import install


def bowl(design):
    return 2000 + 300 * math.log(design.parallel / 22.3) ** 2


def is_own_model(job):
    """The winner also races once with all that is known of its cell."""
    return job.setup.case.pack.model != "auto"


@pytest.fixture
def made_up(monkeypatch):
    """Installs `time(design)` as the race, and gives the count of each job."""

    def install(time, full_time=None, status=lambda design: "optimal"):
        def run(job):
            if is_own_model(job):
                counts[job.design.label, job.design.cell.name, job.task] += 1
            if job.task == "appraise":
                return Appraisal(error_share=1e-4, time_without_heat_limit_s=None)
            case, design = job.setup.case, job.design
            if status(design) != "optimal":
                return RaceResult(case, design, status(design), "made up", iterations=9)
            if job.task == "solve":
                return RaceResult(case, design, "optimal", race_time_s=(full_time or time)(design))
            return RaceResult(
                case, design, "optimal", kind="representative", race_time_s=time(design)
            )

        counts = Counter()
        monkeypatch.setattr(workers, "run", run)
        return counts

    return install


@pytest.mark.parametrize("seed", range(3))
def test_the_search_stops_by_itself_with_its_neighbours_confirmed_and_no_repeat(made_up, seed):
    counts = made_up(bowl)
    result = size_pack(gen3(), seed=seed)
    assert (result.best.parallel, result.best.kind) == (22, "full")
    assert {21, 22, 23} <= {pack.parallel for pack in result.evaluations}
    assert len(result.evaluations) <= 9
    assert set(counts.values()) == {1}
    assert [pack.parallel for pack in result.near_best] == [22, 23]
    assert all("model" in warning.lower() for warning in result.warnings)


def test_a_seed_fixes_the_search(made_up):
    made_up(bowl)
    orders = [[p.parallel for p in size_pack(gen3(), seed=s).evaluations] for s in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2]


@pytest.mark.parametrize("search", ["bayes", "grid"])
def test_failed_packs_stay_distinct_and_never_win(made_up, search):
    def status(design):
        return (
            "infeasible"
            if design.parallel < 19
            else {22: "not_converged"}.get(design.parallel, "optimal")
        )

    made_up(bowl, status=status)
    result = size_pack(gen3(), search=search)
    failed = {p.parallel: p.status for p in result.evaluations if p.race_time_s is None}
    assert result.best.parallel == 23
    assert failed.pop(22) == "not_converged"
    assert set(failed.values()) <= {"infeasible"}
    assert "did not converge for 209s22p" in result.warnings[0]


@pytest.mark.parametrize(
    ("status", "error"), [("infeasible", InfeasibleError), ("not_converged", NotConvergedError)]
)
def test_a_study_in_which_every_pack_fails_raises(made_up, status, error):
    made_up(bowl, status=lambda design: status)
    with pytest.raises(error):
        size_pack(gen3())
    assert size_pack(gen3(), raise_on_failure=False).best is None


def test_the_only_pack_that_finishes_is_found(made_up):
    made_up(bowl, status=lambda design: "optimal" if design.parallel == 30 else "infeasible")
    assert size_pack(gen3()).best.parallel == 30


def test_a_winner_on_the_edge_of_the_range_gets_a_warning(made_up):
    made_up(bowl)
    result = size_pack(gen3({"pack.parallel.max": 18}))
    assert result.best.parallel == 18
    assert "parallel.max" in result.warnings[0]


@pytest.mark.parametrize("search", ["bayes", "grid"])
def test_full_races_decide_when_representative_laps_are_off(made_up, search):
    made_up(bowl, full_time=lambda design: bowl(design) + 30 - 0.6 * design.parallel)
    result = size_pack(gen3({"search.margin_percent": 0}), search=search)
    assert result.best.parallel == 23
    assert result.best.race_time_s == min(pack.race_time_s for pack in result.evaluations)


def test_series_parallel_and_cell_are_searched_together(made_up):
    def time(design):
        handicap = {"vtc6": 9, "p42a": 0, "40t": 4}[design.cell.name]
        size = 150 * math.log(design.mass_kg / 52) ** 2
        return 1000 + handicap + size + 60 * math.log(design.series / 127) ** 2

    made_up(time)
    case = load_case("student", {"search.margin_percent": 0})
    bayes, grid = size_pack(case), size_pack(case, search="grid")
    assert len(bayes.evaluations) <= 30
    assert len(grid.evaluations) == grid.legal_packs
    assert bayes.best.race_time_s <= grid.best.race_time_s * 1.0002
    for against in ("pack_mass_kg", "price"):
        front = grid.front(against)
        assert front[-1] == grid.best
        assert getattr(front[0], against) == min(getattr(p, against) for p in grid.evaluations)
        assert [p.race_time_s for p in front] == sorted(
            (p.race_time_s for p in front), reverse=True
        )


def test_random_search_keeps_to_its_budget(made_up):
    made_up(bowl)
    assert len(size_pack(gen3({"search.max_solves": 5}), search="random").evaluations) == 5


def test_the_bayesian_search_finds_the_grids_pack_in_real_races():
    case = gen3(BRIEF, {"pack.parallel": {"min": 18, "max": 30, "step": 2}})
    bayes, grid = size_pack(case), size_pack(case, search="grid")
    assert bayes.best == grid.best
    assert 18 < bayes.best.parallel < 30
    assert bayes.races[0].profile.time_s[-1] == pytest.approx(bayes.best.race_time_s)
    for seen, predicted in zip(grid.evaluations, bayes.surrogate, strict=True):
        assert predicted.low_s - 0.02 <= seen.race_time_s <= predicted.high_s + 0.02


def test_a_season_takes_one_pack_and_prices_the_compromise():
    tables = gen3(BRIEF, {"pack.parallel": {"min": 8, "max": 32, "step": 6}}).to_dict()
    (race,) = tables["race"]
    tables["race"] = [race, race | {"name": "sprint", "laps": 1, "start_soc": 0.9, "weight": 4}]
    season = load_case(tables)
    result = size_pack(season, search="grid")
    alone = [size_pack(season.only(number), search="grid").best for number in (1, 2)]
    assert result.best.race_time_s == pytest.approx(
        result.races[0].race_time_s + 4 * result.races[1].race_time_s
    )
    assert alone[0].parallel > alone[1].parallel
    assert [c.own_best.parallel for c in result.compromises] == [best.parallel for best in alone]
    assert sum(c.cost_s for c in result.compromises) > 0
    assert result.compromises[0].cost_s == pytest.approx(
        result.races[0].race_time_s - alone[0].race_time_s, abs=1e-6
    )


def test_a_race_that_no_pack_can_finish_is_refused_with_the_reason():
    with pytest.raises(InfeasibleError, match=r"No pack can finish: 209s30p holds .* rolling"):
        size_pack(gen3({"race.start_soc": 0.02}))


@pytest.mark.parametrize(
    ("battery", "seed"),
    [
        pytest.param(
            battery, seed, marks=[] if (battery, seed) == ("vn-r", 0) else pytest.mark.slow
        )
        for battery in BATTERIES
        for seed in range(5)
    ],
)
def test_monacos_best_pack_is_found_in_nine_solves(battery, seed):
    result = size_pack(gen3(BATTERIES[battery]), seed=seed)
    assert reference("optimum")[battery, result.best.parallel] <= 0.3
    assert len(result.evaluations) <= 9


def test_each_losing_cell_is_told_with_its_best_pack_and_the_cause(made_up):
    def time(design):
        return 1000 + 5 * (design.cell.name == "p42a") + 150 * math.log(design.cells / 700) ** 2

    made_up(time, status=lambda design: "infeasible" if design.cell.name == "40t" else "optimal")
    result = size_pack(load_case("student", {"pack.series": 140}), search="grid")
    heavier, failed = result.losing_cells
    assert (heavier.label, heavier.behind, failed.behind) == ("140s5p", pytest.approx(5), None)
    assert heavier.resistance_ratio == pytest.approx(16 / 13)
    assert why.why_cells_lose(result) == [
        "p42a loses 5.00 s with 140s5p: it is 21.8 kg heavier and makes 1.2 times the heat at the "
        "same power.",
        "40t has no pack that was found to finish. made up",
    ]


def test_of_many_unlike_cells_each_is_listed_by_about_its_best_pack(monkeypatch):
    def time(figures):
        """The best mass and the time there both follow from the cell's resistance."""
        ohms = figures["cell.resistance_mohm"]
        kg = figures["pack.series"] * figures["pack.parallel"] * figures["cell.mass_g"] / 750
        return 1000 + ohms % 7 + 150 * math.log(kg / (35 + 2 * (ohms % 11))) ** 2

    install(monkeypatch, time)
    cells = ["p28a", "p30b", "p45b", "p50b", "jp40", "40pl", "30q", "50s"]
    keys = {"pack.cells": cells, "pack.model": "vn-r", "pack.series.step": 4}
    found, whole = (size_pack(load_case("student", keys), search=way) for way in ("bayes", "grid"))
    least = {pack.cell: pack.behind for pack in whole.losing_cells}
    assert found.best.cell == whole.best.cell
    assert all(pack.behind < 1.35 * least[pack.cell] + 1 for pack in found.losing_cells)
