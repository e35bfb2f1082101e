import subprocess
import sys

READERS = (
    *("jaxrace.tracks.readers", "jaxrace.tracks.geometry", "jaxrace.tracks.checks"),
    *("jaxrace.motors.maps", "jaxrace.fitting", "jaxrace.logs", "jaxrace.cells.ocv"),
)
# Enough to read a TOML file and to write a result.
PLAIN_FILES = {"limits", "presets", "text", "toml", "writing"}


def test_importing_the_case_the_results_and_the_solvers_loads_no_file_reader():
    code = "import sys, jaxrace.case, jaxrace.results, inner, outer; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "jaxrace.tracks.track" in loaded
    assert not [name for name in loaded if name.startswith(READERS)]
    assert {n.split(".")[2] for n in loaded if n.startswith("jaxrace.files.")} <= PLAIN_FILES
