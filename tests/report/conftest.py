"""Solved once for every test here: the built-in cases, cut down to a few coarse laps."""

import pytest

from inner import solve_race
from jaxrace import load_case
from outer import size_pack
from tests.report.examples import GEN3, STUDENT


@pytest.fixture(scope="session")
def gen3():
    return size_pack(load_case("gen3", GEN3))


@pytest.fixture(scope="session")
def student():
    return size_pack(load_case("student", STUDENT))


@pytest.fixture(scope="session")
def race():
    return solve_race(load_case("gen3", GEN3), parallel=24, sensitivities=True)


@pytest.fixture(scope="session")
def gen3_folder(gen3, tmp_path_factory):
    """Tests that change it work on a copy."""
    folder = tmp_path_factory.mktemp("gen3")
    gen3.save(folder)
    return folder
