"""Light and dark palettes. The accents are Okabe and Ito's, which colour-blind eyes can part."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

THEMES = ("system", "light", "dark")
# Window, base, text, button and faint text.
_NEUTRALS = {
    False: ("#f1f3f5", "#ffffff", "#1b1f23", "#fafbfc", "#7d858d"),
    True: ("#33383f", "#15181b", "#e8eaed", "#3a4048", "#9aa2ab"),
}
_ACCENTS = {
    "estimate": ("#0072b2", "#56b4e9"),
    "region": ("#c24e00", "#f5a35c"),
    "suggestion": ("#007f5c", "#35d0a5"),
    "truth": ("#a8468a", "#e69fc8"),
    "other": ("#8a6a00", "#f0e442"),
    "less": ("#2166ac", "#4393e0"),
    "more": ("#d53e28", "#f06a50"),
    "faint": ("#59626b", "#a9b1ba"),
    "water": ("#edf5fb", "#1c2833"),
    "grid": ("#cfd6dc", "#3a444e"),
}
DOUBTED_FILL, DOUBTED_INK = "#ffe08a", "#3d2b00"
DOUBTED = f"background: {DOUBTED_FILL}; color: {DOUBTED_INK}; border-radius: 4px"
# As test leads come: red and black for the current, yellow and blue for the voltage.
_LEADS = (("#c8102e", "white"), ("#111111", "white"), ("#f2c500", "black"), ("#1560d0", "white"))


def is_dark() -> bool:
    return QApplication.palette().base().color().lightness() < 128


def colour(name: str, alpha: int = 255) -> QColor:
    """An accent, or "text" or "base" from the palette."""
    palette = QApplication.palette()
    plain = {"text": palette.text().color(), "base": palette.base().color()}
    found = plain[name] if name in plain else QColor(_ACCENTS[name][is_dark()])
    found.setAlpha(alpha)
    return found


def lead_colours(lead: int) -> tuple[QColor, QColor, QColor]:
    """Its own, that of writing on it, and that of an edge which shows against the background."""
    fill, ink = map(QColor, _LEADS[lead])
    return fill, ink, colour("text") if is_dark() and fill.lightness() < 40 else fill


def apply_theme(name: str) -> None:
    system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = name == "dark" or (name == "system" and system_dark)
    window, base, text, button, faint = map(QColor, _NEUTRALS[dark])
    palette, role = QPalette(button, window), QPalette.ColorRole
    for each in (role.WindowText, role.Text, role.ButtonText, role.ToolTipText):
        palette.setColor(each, text)
        palette.setColor(QPalette.ColorGroup.Disabled, each, faint)
    for each, value in (
        (role.Base, base),
        (role.ToolTipBase, base),
        (role.AlternateBase, window),
        (role.PlaceholderText, faint),
        (role.Link, QColor(_ACCENTS["estimate"][dark])),
        (role.Highlight, QColor("#0072b2")),
        (role.HighlightedText, QColor("white")),
    ):
        palette.setColor(each, value)
    QApplication.setPalette(palette)


def enlarge(widget: QWidget, factor: float, bold: bool = True) -> None:
    font = QFont(widget.font())
    font.setPointSizeF(font.pointSizeF() * factor)
    font.setBold(bold)
    widget.setFont(font)
