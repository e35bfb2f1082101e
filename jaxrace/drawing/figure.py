"""Making and rendering figures without pyplot. Users' names are shown as text, never as maths."""

import io
import warnings
from collections.abc import Mapping
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxrace.drawing.palette import FAINT
from jaxrace.files.text import printable

MAKER = "jaxrace"
_WIDTH_IN, _DPI = 10, 130


class Picture(Figure):
    """A figure that a notebook shows without pyplot, whose backend a plain `Figure` needs."""

    def _repr_png_(self) -> bytes:
        return render(self)


def new_figure(title: str, height_in: float) -> Figure:
    figure = Picture(figsize=(_WIDTH_IN, height_in), layout="constrained")
    figure.suptitle(title, parse_math=False, fontweight="bold")
    return figure


def short(name: str, most: int = 24) -> str:
    """Shorten a user's name to one line. The end is kept, where names of files tend to differ."""
    line = printable(" ".join(name.split()))
    return line if len(line) <= most else f"{line[: most - 10]}…{line[-9:]}"


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=FAINT, linewidth=0.7)
    axes.set_axisbelow(True)


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    rows = -(-len(entries) // 5)
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=-(-len(entries) // rows),
        frameon=False,
        fontsize=9,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def render(figure: Figure, kind: Literal["png", "svg"] = "png") -> bytes:
    image = io.BytesIO()
    metadata = {"Software": MAKER} if kind == "png" else {"Date": None}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure.savefig(image, format=kind, dpi=_DPI, metadata=metadata)
    return image.getvalue()
