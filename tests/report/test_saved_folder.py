"""What `save` writes."""

import numpy as np
import pytest

from jaxrace import load_result
from jaxrace.report.tables import evaluations_csv, laps_csv
from jaxrace.results.laps import Lap, Lift
from tests.report.examples import pack, study
from tests.report.folders import RACE_FILES, names, rows


def test_a_study_writes_its_tables_pictures_and_report(gen3_folder):
    study_files = {"result.json", "evaluations.csv", "sizing.png", "report.html"}
    assert names(gen3_folder) == RACE_FILES | study_files
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in gen3_folder.glob("*.png"))


def test_a_saved_study_loads_as_it_was(gen3, gen3_folder):
    loaded = load_result(gen3_folder)
    assert loaded.to_dict() == gen3.to_dict()
    assert loaded.case.to_dict() == gen3.case.to_dict()
    assert loaded.surrogate == gen3.surrogate
    assert loaded.races[0].laps == gen3.races[0].laps
    assert loaded.plot().get_suptitle() == gen3.plot().get_suptitle()


def test_the_profile_table_holds_every_node(gen3, gen3_folder):
    table = rows((gen3_folder / "profile.csv").read_text())
    for name, column in gen3.races[0].profile.columns().items():
        np.testing.assert_allclose([float(row[name]) for row in table], column, rtol=1e-9)
    assert {"power", "brake"} <= {row["mode"] for row in table}


def test_the_evaluations_table_marks_the_fastest_pack(gen3, gen3_folder):
    table = rows((gen3_folder / "evaluations.csv").read_text())
    assert [int(row["parallel"]) for row in table] == [p.parallel for p in gen3.evaluations]
    fastest = min(table, key=lambda row: float(row["race_time_s"]))
    assert [row for row in table if row["best"] == "1"] == [fastest]


def test_each_lift_has_columns_of_its_own():
    laps = [Lap(1, 90, 3, 1, 0.5, 60, ()), Lap(2, 91, 2, 1, 0, 60, (Lift(5, 20), Lift(700, 45)))]
    assert laps_csv(laps).splitlines() == [
        "lap,time_s,used_kwh,recovered_kwh,final_soc,top_speed_mps,"
        "lift1_at_m,lift1_length_m,lift2_at_m,lift2_length_m",
        "1,90,3,1,0.5,60,,,,",
        "2,91,2,1,0,60,5,20,700,45",
    ]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t\r=1", "'=1"),
        ("a;=1", "a;'=1"),
        ("a\n=1", "a =1"),
        ('18650, "high-drain" 電池', '18650, "high-drain" 電池'),
    ],
)
def test_a_name_does_not_become_a_formula(race, name, written):
    result = study(race, pack(5, None, status="infeasible", cell=name, message=name))
    (row,) = rows(evaluations_csv(result))
    assert row["cell"] == row["message"] == written
