"""Figures for print, by matplotlib, which is imported only when one is made."""

import html
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from eitgui.disk import write_bytes
from eitgui.errors import InputError, require
from eitgui.settings import Settings, setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".pdf", ".svg", ".png")
MM_PER_INCH = 25.4
_ON_A_PAGE_MM = 90.0
_MOST_PIXELS = 6000  # across
_STYLE: Any = {
    "font.size": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # names are text
    "svg.fonttype": "none",
    "svg.hashsalt": "eitgui",
    "pdf.fonttype": 42,
}


@dataclass(frozen=True, kw_only=True)
class PrintSize(Settings):
    figure_width_mm: float = setting(
        85.0, "Width (mm)", "85 is a journal's column, and 175 its page", least=40, most=1000
    )
    figure_dpi: float = setting(
        300.0, "Dots to the inch", "Of a PNG, and of any image within a PDF or an SVG"
    )

    def _check(self) -> None:
        pixels = self.figure_width_mm / MM_PER_INCH * self.figure_dpi
        require(100 <= pixels <= _MOST_PIXELS, f"a figure must be 100 to {_MOST_PIXELS} dots wide")


@contextmanager
def new_figure(
    width_mm: float, height_share: float, is_laid_out: bool = True
) -> Iterator["Figure"]:
    """Draw it and save it within the context, which holds the style."""
    import matplotlib
    from matplotlib.figure import Figure

    width = width_mm / MM_PER_INCH
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in any script
        yield Figure((width, width * height_share), layout="constrained" if is_laid_out else None)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a figure's name must end in {', '.join(ENDINGS)}")


def as_bytes(figure: "Figure", ending: str, dpi: float) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=ending.lower().lstrip("."), dpi=dpi)
    return stream.getvalue()


def save(figure: "Figure", path: Path, dpi: float) -> None:
    check_ending(path)
    write_bytes(path, as_bytes(figure, path.suffix, dpi))


def for_a_page(figure: "Figure", title: str) -> str:
    """SVG that takes the width that it is given. A screen reader speaks the title."""
    text = as_bytes(figure, ".svg", 150).decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], flags=re.DOTALL)
    opening, rest = text.split(">", 1)
    (box,) = re.findall(r'viewBox="[^"]*"', opening)
    return f'<svg role="img" {box}><title>{html.escape(title)}</title>{rest}'


class Drawing(NamedTuple):
    draw: Callable[[Any], object]  # on one pair of axes
    height_share: float  # of its width
    caption: str = ""

    @contextmanager
    def drawn(self, width_mm: float) -> Iterator["Figure"]:
        with new_figure(width_mm, self.height_share) as figure:
            self.draw(figure.subplots())
            yield figure

    def save_as_each(self, stem: Path, size: PrintSize) -> None:
        with self.drawn(size.figure_width_mm) as figure:
            for ending in ENDINGS:
                save(figure, stem.with_suffix(ending), size.figure_dpi)
                figure.set_layout_engine("none")  # it is laid out now, which takes half the time

    def for_a_page(self) -> str:
        with self.drawn(_ON_A_PAGE_MM) as figure:
            return for_a_page(figure, self.caption)

    def for_the_screen(self, dpi: float) -> bytes:
        with self.drawn(_ON_A_PAGE_MM) as figure:
            return as_bytes(figure, ".png", dpi)


def label_plainly(*axes: Any) -> None:
    """On these logarithmic scales, as 0.2 and 50. Over few decades, 2 and 5 are labelled too."""
    for axis in axes:
        low, high = axis.get_view_interval()
        digits = "" if high > 300 * low else "25" if high > 4 * low else "23456789"
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(lambda x, _, own=digits: f"{x:g}" * (f"{x:.0e}"[0] in own))
