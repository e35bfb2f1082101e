"""Which rivals must race in full, on invented times."""

import pytest

from jaxrace import RaceResult, load_case
from jaxrace.results.records import Kind, Status
from outer.search.history import SearchHistory
from outer.search.raced import RacedPack

UNSCORED = {"scoring": None}
STEADY = {"cell.resistance_by_soc": None, "cell.activation_kj_per_mol": None}


@pytest.mark.parametrize(
    ("overrides", "by_voltage", "rivals"),
    [(STEADY, 0.0, []), ({}, 0.0, ["120s7p"]), (STEADY, -6.0, ["120s7p", "140s5p"])],
)
def test_a_rival_races_in_full_where_laps_differ_enough_to_hide_it(overrides, by_voltage, rivals):
    case, history = load_case("fsae", UNSCORED | overrides), SearchHistory()
    slopes = {"motor.rear.rpm_per_v": by_voltage}
    for series, parallel, time, kind in (
        (140, 6, 1000.0, Kind.REPRESENTATIVE),
        (139, 6, 1000.2, Kind.REPRESENTATIVE),
        (120, 7, 1000.2, Kind.REPRESENTATIVE),
        (140, 5, 1000.6, Kind.REPRESENTATIVE),
        (140, 6, 1000.0, Kind.FULL),
    ):
        design = case.design(cell="vtc6", series=series, parallel=parallel)
        race = RaceResult(case, design, Status.OPTIMAL, "", kind, time, sensitivities=slopes)
        history.add(design, RacedPack((race,)))
    assert [design.label for design in history.unconfirmed()] == rivals
