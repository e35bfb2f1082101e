import sys

import pytest

from jaxrace_cli.main import main


@pytest.fixture
def jaxrace(monkeypatch, capfd, tmp_path):
    """Runs a command in an empty folder, and gives its exit code, output and errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["jaxrace", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capfd.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
