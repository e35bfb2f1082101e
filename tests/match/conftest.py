import pytest

from tests.match import logs


@pytest.fixture(scope="session")
def car():
    return logs.truth(0)


@pytest.fixture(scope="session")
def channels(car):
    return logs.noisy(logs.drive(car))


@pytest.fixture
def log(tmp_path):
    """Writes channels as a file."""
    return lambda channels: logs.write(tmp_path / "run.csv", channels)
