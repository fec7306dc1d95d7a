"""The manual, read from the files that come with the program."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextBlock, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QListWidget, QTextBrowser, QWidget

from eitgui.resource_files import front_page
from eitgui.ui.parts.theme import colour
from eitgui.ui.parts.widgets import column

_BESIDE_THE_PAGE_PX = 290  # the list of pages, the margins and the scroll bar
_PICTURE_WIDTH_PX = 760


def _pages() -> dict[Path, str]:
    """In the order of the front page's table."""
    front = front_page()
    listed = re.findall(r"^\| \[(.+?)\]\((docs/.+?\.md)\)", front.read_text("utf-8"), re.MULTILINE)
    return {front: "Overview"} | {front.parent / name: title for title, name in listed}


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _anchor_of(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _rule(table: QTextTable) -> None:
    style = table.format()
    style.setBorder(0)
    style.setBorderCollapse(True)
    style.setCellPadding(4)
    style.setBottomMargin(10)
    table.setFormat(style)
    for row, across in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(row, across)
        lined = cell.format().toTableCellFormat()
        lined.setBottomBorder(1)
        lined.setBottomBorderStyle(style.BorderStyle.BorderStyle_Solid)
        lined.setBottomBorderBrush(colour("grid"))
        cell.setFormat(lined)


class _Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.path = front_page()
        self.setOpenLinks(False)
        self.document().setDocumentMargin(14)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        picture, ratio = QImage(self.path.parent / QUrl(name).path()), self.devicePixelRatioF()
        room_px = min(_PICTURE_WIDTH_PX, self.window().width() - _BESIDE_THE_PAGE_PX)
        width_px = min(picture.width(), round(room_px * ratio))
        scaled = picture.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
        scaled.setDevicePixelRatio(ratio)
        return scaled

    def show_page(self, path: Path) -> None:
        self.path = path
        self.setMarkdown(path.read_text("utf-8"))
        edit = QTextCursor(self.document())
        edit.beginEditBlock()  # or the page is laid out again for each cell
        self._space_out()
        edit.endEditBlock()

    def scroll_to(self, anchor: str) -> None:
        self.moveCursor(QTextCursor.MoveOperation.Start)
        for block in _blocks(self.document()):
            if anchor and block.blockFormat().headingLevel() and _anchor_of(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.setTextCursor(QTextCursor(block))
                self.verticalScrollBar().setValue(round(top))

    def _space_out(self) -> None:
        """Qt sets Markdown tight, in boxed cells, and never wraps code."""
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _rule(frame)
        for block in _blocks(self.document()):
            spacing = block.blockFormat()
            if spacing.headingLevel():
                spacing.setTopMargin(16)
                spacing.setBottomMargin(6)
            elif spacing.nonBreakableLines():
                spacing.setBackground(colour("water"))
                spacing.setNonBreakableLines(False)
            QTextCursor(block).setBlockFormat(spacing)


class ManualDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("eitgui manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._pages, self.contents, self.page = _pages(), QListWidget(), _Page()
        self.search = QLineEdit(placeholderText="Search; Enter finds the next")
        self.contents.addItems(list(self._pages.values()))
        side = column(self.search, self.contents)
        side.setFixedWidth(15 * self.fontMetrics().height())
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.page, 1)
        self.resize(min(1080, self.screen().availableGeometry().width() - 20), 660)
        self.contents.currentRowChanged.connect(lambda k: self.page.show_page([*self._pages][k]))
        self.page.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)
        self.contents.setCurrentRow(0)

    def _follow(self, link: QUrl) -> None:
        """Only to its own pages: nothing is ever fetched."""
        wanted = (self.page.path.parent / link.path()).resolve() if link.path() else self.page.path
        for index, path in enumerate(self._pages):
            if path.resolve() == wanted.resolve():
                self.contents.setCurrentRow(index)
                self.page.scroll_to(link.fragment())

    def _find(self) -> None:
        """On from here, and then through the other pages."""
        wanted, first = self.search.text().strip(), self.contents.currentRow()
        if not wanted or self.page.find(wanted):
            return
        paths = list(self._pages)
        for index in [*range(first + 1, len(paths)), *range(first + 1)]:
            if wanted.lower() in paths[index].read_text("utf-8").lower():
                self.contents.setCurrentRow(index)
                self.page.moveCursor(QTextCursor.MoveOperation.Start)
                if self.page.find(wanted):
                    return
        self.search.clear()
        self.search.setPlaceholderText(f"Not found: {wanted}")
