"""Drawings, which take their scale from the user."""

import numpy as np
import pytest

from jaxrace.errors import InputError
from tests.tracks import formats
from tests.tracks.formats import svg
from tests.tracks.shapes import drive, outline, read, shape

LENGTH = 400 + 80 * np.pi
TOP, BOTTOM = "M50 10h200a40 40 0 0 1 0 80", "M250 90h-200a40 40 0 0 1 0-80"
OVAL = f'<path id="oval" d="{TOP}h-200a40 40 0 0 1 0-80z"/>'
RING = '<circle id="ring" cx="900" r="100"/>'


def assert_is_the_oval(track, hand=-1):
    """Drawn clockwise on the page, it turns to the right."""
    assert track.closed
    assert track.length_m == pytest.approx(LENGTH, rel=1e-4)
    found = np.interp([100, 260, 430, 590], track.s_m, track.curvature_1pm)
    assert found == pytest.approx([0, hand / 40] * 2, abs=3e-4)


@pytest.mark.parametrize(
    "inside",
    [
        f'<g transform="scale(7) rotate(30)"><g transform="translate(1e5 4)">{OVAL}</g></g>',
        '<g transform="scale(1 2)"><path transform="rotate(90)" '
        'd="M5-50v-200a20 40 0 0 1 40 0v200a20 40 0 0 1-40 0z"/></g>',
        '<rect width="280" height="80" rx="40"/>',
        f'<path d="{TOP}"/><path d="{BOTTOM}"/>',
        f'{OVAL}{OVAL}<path d="{TOP}"/><path d="{BOTTOM}"/>',
        f'<rect width="100%" height="900"/>{OVAL}<circle r="9"/><text>T1</text><line x2="7"/>',
        f'<defs>{OVAL}{RING}</defs><use href="#oval" x="5"/><use href="#oval" x="5"/>',
        f'<symbol id="s">{OVAL}</symbol><svg viewBox="0 0 9 9" width="5"><use href="#s"/></svg>',
        f'<style>.a,.b{{display: none}}</style><g class="b">{RING}</g>{OVAL}',
        f'<g style="display:none">{RING}</g><clipPath>{RING}</clipPath>{OVAL}',
    ],
    ids=range(10),
)
def test_the_track_is_found_in_what_a_drawing_shows(tmp_path, inside):
    assert_is_the_oval(read(tmp_path, svg(inside, 'viewBox="0 0 300 100"'), length_m=LENGTH))


def test_a_small_shape_named_none_is_not_taken_for_the_users_choice(tmp_path):
    assert_is_the_oval(read(tmp_path, svg(f'{OVAL}<circle id="none" r="9"/>'), length_m=LENGTH))


def test_a_slight_kink_between_curves_is_no_corner(tmp_path):
    content = svg(OVAL.replace("h200", "l100-2l100 2"))
    track = read(tmp_path, content, length_m=8 * LENGTH)
    assert np.abs(track.curvature_1pm[abs(track.s_m - 800) < 300]).max() < 1 / 350


def test_a_mirrored_drawing_turns_the_other_way(tmp_path):
    content = svg(f'<g transform="scale(1,-1)">{OVAL}</g>')
    assert_is_the_oval(read(tmp_path, content, length_m=LENGTH), hand=1)


def test_the_length_is_that_of_the_path_that_is_chosen(tmp_path):
    content = svg(OVAL + RING.replace("100", "300"))
    with pytest.raises(InputError, match=r'(?s)--circuit.*"oval".*"ring"'):
        read(tmp_path, content, length_m=LENGTH)
    assert_is_the_oval(read(tmp_path, content, length_m=LENGTH, circuit="oval"))


def test_a_filled_band_gives_its_middle_and_its_width(tmp_path):
    band = "M50 5h200a45 45 0 0 1 0 90h-200a45 45 0 0 1 0-90z"
    band += "M50 15a35 35 0 0 0 0 70h200a35 35 0 0 0 0-70z"
    content = svg(f'<path transform="scale(3)" d="{band}"/>')
    assert read(tmp_path, content, length_m=LENGTH).min_radius_m == pytest.approx(40, rel=0.06)
    with pytest.raises(InputError, match=r"narrows to (9\.[89]|10\.0)"):
        read(tmp_path, content, length_m=LENGTH, racing_line=True, car_width_m=11)


def test_nothing_outside_the_file_is_followed(tmp_path):
    (tmp_path / "other.svg").write_text(svg(OVAL))
    links = f'<use href="other.svg#oval"/><image href="{tmp_path / "other.svg"}"/>'
    with pytest.raises(InputError, match="holds no line"):
        read(tmp_path, svg(links), length_m=LENGTH)


def test_a_drawing_needs_a_length_and_sound_figures(tmp_path):
    with pytest.raises(InputError, match=r"no scale.*--length \(track_options.length_m\)"):
        read(tmp_path, svg(OVAL))
    with pytest.raises(InputError, match='<path> "oval" cannot be read'):
        read(tmp_path, svg(OVAL.replace("0 80h", "h")), length_m=LENGTH)


def test_a_length_scales_a_table_of_pixels(tmp_path):
    ring = outline(shape("circle"), 8)
    track = read(tmp_path, formats.xy(ring._replace(points=7 * ring.points)), length_m=200 * np.pi)
    np.testing.assert_allclose(track.curvature_1pm, 0.01, rtol=0.005)


@pytest.mark.parametrize("writer", [formats.native, formats.xy_widths, formats.kml, formats.game])
def test_a_length_is_refused_for_a_file_with_a_scale(tmp_path, writer):
    with pytest.raises(InputError, match=r"scale of its own\. --length"):
        read(tmp_path, writer(drive(shape("circle"))), length_m=500)
