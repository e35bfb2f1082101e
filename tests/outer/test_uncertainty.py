"""`[uncertain]`, on formulas whose chances are known and on real races."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from inner import solve_race
from jaxrace import load_case, load_result
from jaxrace.report import certainty
from outer import size_pack
from outer.local.box import Sample
from outer.local.model import LocalModel
from tests.cases import SHORT, gen3
from tests.outer.made_up import install
from tests.outer.test_points import ALL, competition

AH, OHMS, GRIP = "cell.capacity_ah", "cell.resistance_mohm", "vehicle.mu_y"
SPREADS = {GRIP: {"min": 1.0, "max": 1.4}, AH: {"sd_percent": 4}, OHMS: {"sd": 1}}


def case(spreads=SPREADS, **more):
    keys = {key.replace("__", "."): value for key, value in more.items()}
    return gen3({"uncertain": spreads, "race.laps": 2, "pack.model": "auto"}, keys)


def time(f):
    """Best with 66 Ah, a little more for a high resistance. Grip moves all packs alike."""
    charge = f["pack.parallel"] * f[AH] - 0.5 * (f[OHMS] - 13)
    return (2000 + 400 * math.log(charge / 66) ** 2) * (1.2 / f[GRIP]) ** 0.3


def brute_force(time, packs, count=4000):
    random = np.random.default_rng(5)
    normal = random.normal(size=(2, count)).clip(-3, 3)
    draws = zip(random.uniform(1, 1.4, count), 3 + 0.12 * normal[0], 13 + normal[1], strict=True)
    figures = [dict(zip(SPREADS, draw, strict=True)) for draw in draws]
    return np.array([[time(f | {"pack.parallel": p.parallel}) for p in packs] for f in figures])


@pytest.mark.parametrize("seed", range(3))
def test_chances_and_losses_are_those_of_a_brute_force_sample(monkeypatch, seed):
    install(monkeypatch, time)
    result = size_pack(case(), seed=seed)
    found = result.uncertainty
    times = brute_force(time, found.packs)
    chances = np.bincount(times.argmin(axis=1), minlength=len(found.packs)) / len(times)
    losses = (times - times.min(axis=1, keepdims=True)).mean(axis=0)
    assert {21, 22, 23} <= {pack.parallel for pack in found.packs}
    assert [pack.chance_best for pack in found.packs] == pytest.approx(chances, abs=0.05)
    assert [pack.mean_loss for pack in found.packs] == pytest.approx(losses, rel=0.15)
    assert (found.choice.parallel, found.method, found.unit) == (22, "slopes", "s")
    assert {pack.chance_to_finish for pack in found.packs} == {1}
    assert result.solves < 200 * len(found.packs) / 5


def test_inputs_are_ranked_by_what_they_decide_and_not_by_what_they_move(monkeypatch):
    install(monkeypatch, time)
    result = size_pack(case())
    charge, ohms, grip = result.uncertainty.inputs
    assert (charge.key, ohms.key, grip.key) == (AH, OHMS, GRIP)
    assert charge.worth_knowing > 0.1 > grip.worth_knowing
    assert charge.share > 0.9
    over, under = charge.break_evens
    for even, rival in ((over, 23), (under, 21)):
        assert (even.confirmed, even.rival.parallel) == (True, rival)
        assert even.value == pytest.approx(66 / math.sqrt(22 * rival), rel=1e-3)
        assert (even.holds_at - even.value) * (even.lost_at - even.value) < 0
    assert grip.break_evens == ()
    first, _, last = certainty.break_evens(result)
    assert first.startswith(f"209s22p stays best while {AH} is over 2.93")
    assert f"over the whole spread of {GRIP}" in last


def test_a_pack_that_may_not_finish_is_not_the_choice(monkeypatch):
    install(
        monkeypatch, time, lambda f: "infeasible" if f["pack.parallel"] * f[AH] < 63 else "optimal"
    )
    result = size_pack(case())
    found = result.uncertainty
    assert (result.best.parallel, found.method) == (22, "solves")
    for pack in found.packs:
        finishes = norm.sf(63 / pack.parallel, 3, 0.12)
        assert pack.chance_to_finish == pytest.approx(finishes, abs=0.04)
    assert found.choice.parallel > 22
    assert f"choose {found.choice.name} and not 209s22p" in certainty.verdict(result)


def test_a_pack_that_a_draw_makes_illegal_does_not_finish_it(monkeypatch):
    install(monkeypatch, time)
    spreads = {GRIP: SPREADS[GRIP], "cell.mass_g": {"min": 45.6, "max": 47.6}}
    limit = 209 * 22 * 0.0474 / 0.8
    found = size_pack(case(spreads, rules__max_pack_mass_kg=limit)).uncertainty
    chances = {pack.parallel: pack.chance_to_finish for pack in found.packs}
    assert (chances[22], chances[21]) == (pytest.approx(0.9, abs=0.02), 1)


def test_an_estimate_that_is_off_gives_way_to_solves(monkeypatch):
    def rough(f):
        return time(f) + 3 * math.sin(300 * f[GRIP] * f["pack.parallel"] + 40 * f[OHMS])

    install(monkeypatch, rough)
    found = size_pack(case(pack__parallel={"min": 21, "max": 23})).uncertainty
    times = brute_force(rough, found.packs)
    assert (found.method, found.draws) == ("solves", 64)
    chances = np.bincount(times.argmin(axis=1)) / len(times)
    assert [pack.chance_best for pack in found.packs] == pytest.approx(chances, abs=0.15)


def test_a_draw_that_does_not_converge_is_counted_and_shown(monkeypatch):
    def status(f):
        return "not_converged" if f["pack.parallel"] == 23 and f[GRIP] < 1.03 else "optimal"

    install(monkeypatch, time, status)
    result = size_pack(case())
    found = result.uncertainty
    counts = {pack.parallel: pack.not_converged for pack in found.packs if pack.not_converged}
    assert counts == {23: len(found.not_converged)}
    assert all(each.figures[GRIP] < 1.03 for each in found.not_converged)
    assert sum(pack.chance_best for pack in found.packs) == pytest.approx(1)
    assert "did not converge, for 209s23p" in result.warnings[0]
    assert "Not converged" in certainty.pack_columns(found)


def test_every_pack_gets_the_same_draws_and_a_seed_fixes_them(monkeypatch):
    seen = {}

    def noted(f):
        seen.setdefault(f["pack.parallel"], set()).add((f[GRIP], f[AH], f[OHMS]))
        return "optimal"

    install(monkeypatch, time, noted)
    first = size_pack(case(), search="grid").uncertainty
    drawn = [{d for d in seen[p.parallel] if d[0] != 1.2} for p in first.packs]
    assert len(drawn[0]) == first.solved_draws
    assert all(each == drawn[0] for each in drawn)
    assert size_pack(case(), search="grid").uncertainty == first
    assert size_pack(case(), search="grid", seed=1).uncertainty != first


def test_the_estimate_goes_through_its_samples_with_their_slopes():
    points = np.random.default_rng(0).random((9, 3))
    samples = [
        Sample(x, None, np.sin(x @ [1, 2, 3]), np.cos(x @ [1, 2, 3]) * np.arange(1, 4))
        for x in points
    ]
    estimate = LocalModel(samples, np.array([1, 0.5, 0.3]))
    assert estimate(points) == pytest.approx([each.value for each in samples])
    nudge = np.array([0, 1e-6, 0])
    slopes = (estimate(points + nudge) - estimate(points - nudge)) / 2e-6
    assert slopes == pytest.approx([each.slopes[1] for each in samples], abs=1e-4)


@pytest.mark.long
def test_a_real_break_even_is_borne_out_by_races_on_either_side(tmp_path):
    keys = {"solver.steps_per_lap": 60, "pack.parallel": {"min": 21, "max": 27, "step": 3}}
    plain = gen3(SHORT, keys)
    result = size_pack(load_case(plain, {"uncertain": {AH: {"sd_percent": 8}}}))
    evens = result.uncertainty.inputs[0].break_evens
    assert evens
    for even in evens:
        for factor, winner in ((1, result.best), (-1, even.rival)):
            there = load_case(plain, {AH: even.value + factor * (even.holds_at - even.lost_at) / 4})
            packs = (result.best, even.rival)
            assert (
                min(packs, key=lambda p: solve_race(there, parallel=p.parallel).race_time_s)
                == winner
            )
    assert "uncertainty.png" in {path.name for path in result.save(tmp_path)}
    assert load_result(tmp_path).to_dict() == result.to_dict()
    assert "How sure the choice is" in (tmp_path / "report.html").read_text()


def test_the_fields_best_time_may_be_uncertain_though_no_solve_has_a_slope_by_it():
    races, key = [ALL[1] | {"best_time_s": 46}, ALL[2]], "race.acceleration.best_time_s"
    keys = {"pack__parallel": {"min": 3, "max": 5}, "solver__steps_per_lap": 50}
    result = size_pack(competition(races=races, uncertain={key: {"min": 2.6, "max": 3.5}}, **keys))
    found = result.uncertainty
    assert (found.unit, found.inputs[0].value) == ("points", 3.4)
    events = {pack.name: pack.events for pack in result.evaluations}
    fields = np.linspace(2.6, 3.5, 400)

    def points(name):
        ours = events[name]["acceleration"].time_s
        share = (1.5 * np.minimum(fields, ours) / ours - 1).clip(min=0) / 0.5
        return events[name]["autocross"].points + 95.5 * share

    table = np.array([points(pack.name) for pack in found.packs])
    losses = (table.max(axis=0) - table).mean(axis=1)
    assert [pack.mean_loss for pack in found.packs] == pytest.approx(losses, rel=0.1, abs=0.05)
