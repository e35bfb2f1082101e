"""YAML gives what the same document gives in JSON."""

import pytest

from jaxrace.errors import InputError
from jaxrace.files.yaml_documents import is_yaml, parse_yaml
from tests.tracks.shapes import outline, read, shape


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# map\nleft:\n- - 1\n  - 2e-1\n", {"left": [[1.0, 0.2]]}),
        ("---\n7: [010, '3', no, true, ~]\n---\n", {"7": [10.0, "3", "no", True, None]}),
        ("a: &p {x: 1}\nb: {<<: *p, y: 2}\n", {"a": {"x": 1.0}, "b": {"x": 1.0, "y": 2.0}}),
        ("- !!python/tuple [1, 2]\n- !!python/name:os.getcwd\n", [[1.0, 2.0], ""]),
        ("left: [\n[1, 2],\n]\n", {"left": [[1.0, 2.0]]}),
    ],
)
def test_yaml_gives_plain_values(text, expected):
    assert is_yaml(text)
    assert parse_yaml(text, "map") == expected


def test_faulty_yaml_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3: not valid YAML"):
        read(tmp_path, "left:\n  - [1, 2]\n - [3, 4]\n")


@pytest.mark.parametrize("indent", ["", "  "])
def test_a_table_under_a_title_with_a_colon_is_a_table(tmp_path, indent):
    rows = "".join(f"{indent}{p.real:.3f} {p.imag:.3f}\n" for p in outline(shape("circle")).points)
    assert read(tmp_path, f"Track: Ring\n{indent}x y\n{rows}").closed
