"""Figures for print, by matplotlib, which is imported only when one is made."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eitgui.errors import InputError, require
from eitgui.formats.disk import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".pdf", ".svg", ".png")
MM_PER_INCH = 25.4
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
class PrintSize:
    figure_width_mm: float = 85.0  # a journal's column
    figure_dpi: float = 300.0

    def __post_init__(self) -> None:
        require(40 <= self.figure_width_mm <= 1000, "a figure must be 40 to 1000 mm wide")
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


def for_a_page(figure: "Figure") -> str:
    """SVG that takes the width that it is given."""
    text = as_bytes(figure, ".svg", 150).decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], flags=re.DOTALL)
    return re.sub(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', r'<svg role="img" \1>', text, count=1)
