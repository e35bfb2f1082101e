"""No command writes over what a user wrote, unless it is told to."""

import pytest
from typer.testing import CliRunner

from jaxrace import load_case
from jaxrace.cells import fit_cell, load_cell, write_cell
from jaxrace.errors import InputError
from jaxrace_cli.main import app
from tests.cells.bench import FAULTS, write

TEST = FAULTS / "control_hppc.csv"
MINE = '[cell]\npreset = "vtc6"  # weighed on Tuesday\n'


def jaxrace(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def fit():
    return fit_cell(TEST, like="vtc6")


@pytest.mark.parametrize("name", ["cell.toml", "fit.png"])
def test_a_users_file_stops_the_command_before_the_test_is_even_read(tmp_path, name):
    (tmp_path / name).write_text(MINE)
    with pytest.raises(InputError, match=rf"{name} already exists.*--force"):
        jaxrace("fit-cell", tmp_path / "absent.csv", "--out", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [MINE]


def test_force_replaces_it_and_the_command_then_reruns_over_its_own_output(tmp_path):
    (tmp_path / "cell.toml").write_text(MINE)
    jaxrace("fit-cell", TEST, "--like", "vtc6", "--out", tmp_path, "--force")
    jaxrace("fit-cell", TEST, "--like", "vtc6", "--out", tmp_path, "--mass-g", 50)
    assert load_cell(tmp_path / "cell.toml").mass_g == 50
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "edit",
    [lambda text: text.replace("46.6", "47"), "# checked\n{}".format, "{}# checked\n".format],
    ids=["a figure", "a first line", "a last line"],
)
def test_any_edit_makes_a_written_cell_the_users(tmp_path, fit, edit):
    path = tmp_path / "cell.toml"
    write_cell(fit, path)
    path.write_text(edited := edit(path.read_text()))
    with pytest.raises(InputError, match="has been edited"):
        write_cell(fit, path)
    assert path.read_text() == edited


def test_windows_line_ends_and_an_empty_file_are_nobodys_work(tmp_path, fit):
    path = tmp_path / "cell.toml"
    path.touch()
    write_cell(fit, path)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    write_cell(fit, path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_fitted_cell_with_no_checksum_is_kept_under_another_name(tmp_path, fit, caplog):
    path = tmp_path / "cell.toml"
    texts = [f'[cell]\nsource = "Fitted to a.csv."\nmass_g = {grams}\n' for grams in (45, 46)]
    for text in texts:
        path.write_text(text)
        write_cell(fit, path)
    assert [(tmp_path / name).read_text() for name in ("cell.old.toml", "cell.old1.toml")] == texts
    assert "kept as" in caplog.text
    assert load_cell(path) == fit.cell


def test_a_file_where_the_folder_should_be_is_found_before_the_fit(tmp_path):
    (tmp_path / "mine").write_text(MINE)
    with pytest.raises(InputError, match="mine is not a folder"):
        jaxrace("fit-cell", tmp_path / "absent.csv", "--out", tmp_path / "mine", "--force")


def test_init_and_fit_motor_replace_a_file_only_by_force(tmp_path):
    points = [(rpm, torque) for rpm in (1000, 3000, 5000) for torque in (20, 60, 100)]
    losses = [0.1 * torque**2 + 0.2 * rpm for rpm, torque in points]
    header = "speed_rpm,torque_nm,loss_w"
    source = write(tmp_path / "map.csv", header, *zip(*points, strict=True), losses)
    path = tmp_path / "mine.toml"
    for words in (["fit-motor", source, "--out", path], ["init", path]):
        path.write_text(MINE)
        with pytest.raises(InputError, match="--force"):
            jaxrace(*words)
        assert path.read_text() == MINE
        jaxrace(*words, "--force")
        assert path.read_text() != MINE
    assert load_case(path).vehicle == load_case("gen3").vehicle
