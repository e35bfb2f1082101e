"""Packs that score the same, and which rough results must be raced more exactly."""

import math
from dataclasses import replace

import pytest

from jaxrace import load_case
from jaxrace.report.why import ties_in_words
from outer import size_pack
from outer.solves import workers
from tests.cases import gen3
from tests.outer.made_up import install

PLATEAU = {"pack.cells": ["vtc6"], "pack.parallel": 5, "pack.series": {"min": 100, "max": 139}}


def flat(f):
    """Best at 117 in series. From 110 to 124, it is within 0.05%."""
    return 1000 + 125 * math.log(f["pack.series"] / 117) ** 2


def altered(monkeypatch, change):
    """Each made-up race gets the keys that `change(race)` gives."""
    plain = workers.run

    def run(job):
        return plain(job) if job.appraise else replace(race := plain(job), **change(race))

    monkeypatch.setattr(workers, "run", run)


@pytest.mark.parametrize("search", ["bayes", "grid"])
def test_equal_segments_win_a_tie_and_only_the_winner_races_in_full(monkeypatch, search):
    install(monkeypatch, flat)
    result = size_pack(load_case("student", PLATEAU), search=search)
    assert (result.best.series, result.best.segments) == (115, 5)
    assert result.preferred_for == "equal_segments"
    assert [pack.series for pack in result.evaluations if pack.kind == "full"] == [115]
    listed, reason = ties_in_words(result).split(" score the same, within 0.05%. ")
    assert reason == "115s5p is named: it splits into equal segments."
    # A search lists the packs that it did not race by their prediction.
    ends = [int(label.removesuffix("s5p")) for label in listed.split(" to ")]
    assert ends == pytest.approx([110, 124], abs=1 if search == "bayes" else 0)
    assert search == "grid" or len(result.evaluations) <= 7


def test_then_the_pack_with_most_in_hand_wins(monkeypatch):
    install(monkeypatch, flat)
    altered(monkeypatch, lambda race: {"final_soc": (race.series - 100) / 100})
    result = size_pack(load_case("student", PLATEAU | {"rules": {}}), search="grid")
    assert (result.best.series, result.preferred_for) == (124, "reserve")
    assert "keeps the most charge or cooling in hand" in ties_in_words(result)


def test_with_no_margin_the_best_value_wins(monkeypatch):
    install(monkeypatch, flat)
    result = size_pack(load_case("student", PLATEAU | {"search.margin_percent": 0}))
    assert (result.best.series, result.preferred_for) == (117, None)
    assert ties_in_words(result).startswith("No other pack")


def bowl(f):
    return 2000 + 300 * math.log(f["pack.parallel"] / 22) ** 2


@pytest.mark.parametrize(("error_s", "raced_in_full"), [(4.0, {22, 20}), (3.0, {22})])
def test_a_rival_races_in_full_if_its_swings_may_hide_more_than_the_margin(
    monkeypatch, error_s, raced_in_full
):
    # 20 in parallel is 2.7 s behind, and the margin is 1 s.
    install(monkeypatch, bowl)
    altered(monkeypatch, lambda race: {"error_s": error_s * (race.parallel == 20)})
    packs = size_pack(gen3(), search="grid").evaluations
    assert {pack.parallel for pack in packs if pack.kind == "full"} == raced_in_full


def test_a_failure_on_representative_laps_as_the_first_stores_hold_rules_nothing_out(monkeypatch):
    def failed(race):
        is_stored = race.parallel == 22 and race.kind != "full"
        return {"status": "infeasible", "race_time_s": None} if is_stored else {}

    install(monkeypatch, bowl)
    altered(monkeypatch, failed)
    assert size_pack(gen3(), search="grid").best.parallel == 22
