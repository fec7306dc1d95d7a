"""The right-hand column. It shows only the panels that apply to what is open."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionTab, QStylePainter, QTabBar, QTabWidget, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.panels.answer import AnswerPanel
from eitgui.ui.panels.compare import ComparePanel
from eitgui.ui.panels.design import DesignPanel
from eitgui.ui.panels.locate import LocatePanel
from eitgui.ui.panels.refine import RefinePanel
from eitgui.ui.panels.track import TrackPanel
from eitgui.ui.panels.welcome import Welcome


class _NarrowTabs(QTabBar):
    """So that all of them fit a small screen."""

    def tabSizeHint(self, index: int) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + 10
        return QSize(width, super().tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """The style would cut the titles short, to keep its wide margins."""
        painter = QStylePainter(self)
        with painter:
            for index in filter(self.isTabVisible, range(self.count())):
                option = QStyleOptionTab()
                self.initStyleOption(option, index)
                painter.drawControl(QStyle.ControlElement.CE_TabBarTabShape, option)
                font = self.font()
                font.setUnderline(self.hasFocus() and index == self.currentIndex())
                painter.setFont(font)
                painter.drawText(
                    self.tabRect(index), Qt.AlignmentFlag.AlignCenter, self.tabText(index)
                )


class Tabs(QTabWidget):
    wanted = Signal()  # a panel is brought up, so the column must be in view

    def __init__(self, controller: Controller, trainer: Trainer) -> None:
        super().__init__()
        self.setTabBar(_NarrowTabs())
        self._controller, self.welcome = controller, Welcome()
        self.locate, self.refine = LocatePanel(controller), RefinePanel(controller)
        self.design, self.compare = DesignPanel(controller), ComparePanel(controller)
        self.track, self.answer = TrackPanel(controller), AnswerPanel(controller, trainer)
        self.panels: dict[str, QWidget] = {
            "Locate": self.locate,
            "Refine": self.refine,
            "Design": self.design,
            "Compare": self.compare,
            "Track": self.track,
            "Answer": self.answer,
        }
        for title, panel in (self.panels | {"Start": self.welcome}).items():
            self.addTab(panel, title)
        self.setCurrentWidget(self.welcome)
        for panel in (self.track, self.answer):
            self._offer(panel, False)
        self.setMinimumHeight(150)
        self._is_untouched = True
        self._readings: QWidget | None = None
        controller.changed.connect(self._refresh)
        controller.switched.connect(self._leave_the_answer)

    def hold_readings(self, readings: QWidget | None) -> None:
        """As a tab of their own, in a narrow window."""
        if self._readings:
            self.removeTab(self.indexOf(self._readings))
        self._readings = readings
        if readings:
            self.insertTab(0, readings, "Readings")

    @property
    def _home(self) -> QWidget:
        return self._readings or self.locate

    def bring_up(self, panel: QWidget) -> None:
        if self.isTabVisible(self.indexOf(panel)):
            self.setCurrentWidget(panel)
            self.wanted.emit()

    def _offer(self, panel: QWidget, applies: bool) -> None:
        if not applies and self.currentWidget() is panel:
            self.setCurrentWidget(self._home)
        if self.isTabVisible(self.indexOf(panel)) != applies:
            self.setTabVisible(self.indexOf(panel), applies)

    def _leave_the_answer(self) -> None:
        if (snapshot := self._controller.snapshot) and snapshot.result:
            self.setCurrentWidget(self.answer)
        elif self.currentWidget() is self.answer or (
            self.currentWidget() is self.welcome and not self._is_untouched
        ):
            self.setCurrentWidget(self._home)

    def _refresh(self) -> None:
        snapshot, session = self._controller.snapshot, self._controller.session
        if snapshot is None:
            return
        untouched = snapshot.is_sandbox and not (snapshot.entries or (session and session.path))
        if self._is_untouched and not untouched and self.currentWidget() is self.welcome:
            self.setCurrentWidget(self._home)
        self._is_untouched = untouched
        self.welcome.invitation.setVisible(untouched)
        self._offer(self.track, snapshot.frames > 1)
        self._offer(self.answer, snapshot.scenario is not None)
        self._offer(self.compare, snapshot.scenario is None)
        self.setTabText(self.indexOf(self.answer), "Debrief" if snapshot.result else "Answer")
