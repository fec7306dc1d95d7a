"""The four leads, in their colours, to be read from a metre away."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from eitgui.answer.words import LEAD_NAMES
from eitgui.ui.parts.theme import colour, lead_colours

_GAP_PX, _BORDER_PX = 5, 4
_NUMBER_SIZE, _WORD_SIZE = 4.0, 1.45  # times the usual


class Card(NamedTuple):
    electrode: str
    order: str  # such as "move"
    stays: bool


class LeadCards(QWidget):
    """A lead that moves is filled with its colour. One that stays is only edged with it."""

    def __init__(self) -> None:
        super().__init__()
        self.cards: Sequence[Card] = ()
        self.setFixedHeight(round(self.fontMetrics().height() * (_NUMBER_SIZE + 2 * _WORD_SIZE)))
        self.setAccessibleName("Where the four leads go")

    def show_cards(self, cards: Sequence[Card]) -> None:
        self.cards = cards
        each = zip(LEAD_NAMES, cards, strict=False)
        self.setAccessibleDescription("; ".join(f"{n}: {e.electrode}, {e.order}" for n, e in each))
        self.update()

    def box_of(self, lead: int) -> QRectF:
        width = (self.width() - 3 * _GAP_PX) / 4
        edge = _BORDER_PX / 2
        box = QRectF(lead * (width + _GAP_PX), 0, width, self.height())
        return box.adjusted(edge, edge, -edge, -edge)

    def _write(self, painter: QPainter, box: QRectF, text: str, size: float, at: int) -> None:
        font = QFont(self.font())
        font.setBold(True)
        font.setPointSizeF(font.pointSizeF() * size)
        painter.setFont(font)
        if (width := painter.fontMetrics().horizontalAdvance(text)) > box.width() - 6:
            font.setPointSizeF(font.pointSizeF() * (box.width() - 6) / width)
            painter.setFont(font)
        painter.drawText(box.adjusted(0, 2, 0, -3), Qt.AlignmentFlag.AlignHCenter | at, text)

    def paintEvent(self, event: QPaintEvent) -> None:
        align = Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for lead, name in enumerate(LEAD_NAMES):
                box, (fill, on_fill, edge) = self.box_of(lead), lead_colours(lead)
                card = self.cards[lead] if self.cards else Card("", "", stays=True)
                painter.setOpacity(1.0 if self.cards else 0.35)
                painter.setPen(QPen(edge, _BORDER_PX))
                painter.setBrush(colour("base") if card.stays else fill)
                painter.drawRoundedRect(box, 6, 6)
                painter.setPen(colour("text") if card.stays else on_fill)
                self._write(painter, box, name, _WORD_SIZE, align.AlignTop)
                self._write(painter, box, card.electrode, _NUMBER_SIZE, align.AlignVCenter)
                self._write(painter, box, card.order, _WORD_SIZE, align.AlignBottom)
