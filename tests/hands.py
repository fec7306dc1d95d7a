"""Drive the window as an operator does: by clicks and keys. The screenshot script uses it too."""

import time

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

from eitgui.ui.dialogs.course import CourseDialog
from eitgui.ui.disc.painter import polar
from eitgui.ui.parts.theme import colour

LEFT = Qt.MouseButton.LeftButton


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
        QApplication.processEvents()


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    values = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    return values[:, : image.width(), :3].astype(int)


def inked(widget, ink):
    """The (x, y) of each pixel that is close to a theme colour."""
    near = np.abs(pixels(widget) - colour(ink).getRgb()[:3]).sum(axis=2) < 45
    return np.argwhere(near)[:, ::-1]


class Operator:
    def __init__(self, window):
        self.window, self.controller, self.disc = window, window.controller, window.tank.disc
        self.settle()

    @property
    def snapshot(self):
        return self.controller.snapshot

    @property
    def banner(self):
        return " ".join(
            filter(None, (self.window.danger.banner.text(), self.window.messages.message))
        )

    def settle(self):
        wait_until(lambda: not self.controller.worker.busy)
        shown = [each for each in self.window.tabs.panels.values() if each.isVisible()]
        wait_until(lambda: not any(each.redraw.isActive() for each in shown))
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        QApplication.processEvents()

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        at = widget.rect().center()
        if isinstance(widget, QCheckBox):
            at.setX(8)
        QTest.mouseClick(widget, LEFT, pos=at)
        self.settle()

    def press(self, key, wait=True, modifier=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifier)
        if wait:
            self.settle()

    def space(self, times=1):
        for _ in range(times):
            self.press(Qt.Key.Key_Space)

    def type_into(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def choose(self, choice, text):
        assert choice.isVisible()
        choice.setCurrentIndex(choice.findText(text))
        choice.activated.emit(choice.currentIndex())
        self.settle()

    def type_and_enter(self, text):
        """Into whatever has the keys."""
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.press(Qt.Key.Key_Return)

    def drag(self, start, end):
        start, end = (self.disc.pixel_of(z).toPoint() for z in (start, end))
        QTest.mousePress(self.disc, LEFT, pos=start)
        QTest.mouseMove(self.disc, end)
        QTest.mouseRelease(self.disc, LEFT, pos=end)
        self.settle()

    def measure_dipoles(self, *angles_deg):
        for angle_deg in angles_deg:
            self.drag(polar(1, angle_deg), polar(1, angle_deg))
            self.click(self.window.guide.primary)

    def menu(self, name):
        assert self.window.menus.actions[name].isEnabled()
        self.window.menus.actions[name].trigger()
        self.settle()

    def open_tab(self, panel):
        bar = self.window.tabs.tabBar()
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(self.window.tabs.indexOf(panel)).center())
        self.settle()

    def track(self):
        self.open_tab(self.window.tabs.track)
        self.click(self.window.tabs.track.track_button)

    def point_at(self, z):
        QTest.mouseClick(self.disc, LEFT, pos=self.disc.pixel_of(z).toPoint())
        self.settle()

    def start_exercise(self, number):
        self.menu("Practise")
        dialog = self.dialog(CourseDialog)
        dialog.choose(number - 1)
        self.click(dialog.ok)

    def give_answer(self, holds, *objects):
        """Each object is its x, y and diameter in millimetres."""
        self.click(self.window.exercise.answer_button)
        panel = self.window.tabs.answer
        panel.holds.setCurrentText(holds)
        for fields, values in zip(panel.places.fields, objects, strict=False):
            for field, value in zip(fields, values, strict=False):
                QTest.keyClicks(field, f"{value:.1f}")
        self.click(panel.commit_button)

    def dialog(self, kind):
        (found,) = [each for each in self.window.findChildren(kind) if each.isVisible()]
        return found
