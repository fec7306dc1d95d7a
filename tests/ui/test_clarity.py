"""Nothing moves under the mouse, every plot and symbol can be read, and help is at hand."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.dialogs.manual import ManualDialog
from eitgui.ui.parts.widgets import row
from tests.hands import inked, pixels
from tests.tanks import ROOT

CONTROL = Qt.KeyboardModifier.ControlModifier


def places(window):
    widgets = window.guide.primary, window.guide.stop, window.bench.current, window.table.view
    widgets += window.table.exclude, window.tank.disc, window.card.headline
    return [(each.mapTo(window, QPoint()), each.size()) for each in widgets]


def ticks(plot, side):
    axis = plot.getAxis(side)
    return axis.tickValues(*axis.range, 300)[0][1]


def test_no_reading_and_no_message_moves_a_control(operator):
    window = operator.window
    before = places(window)
    operator.space(3)
    operator.type_into(window.bench.current, "50")
    assert "limit" in operator.banner
    assert places(window) == before
    for level in ("note", "error", "port"):
        operator.controller.message.emit(level, "A long story. " * 60)
        operator.settle()
        assert places(window) == before
    operator.click(window.messages.more)
    assert operator.dialog(QMessageBox).text() == operator.banner


def test_one_point_has_a_sensible_axis(operator):
    plot = operator.window.tabs.refine
    operator.open_tab(plot)
    operator.space()
    assert ticks(plot.scatter, "bottom") == [1]
    assert {-4, 0, 4} <= set(ticks(plot.scatter, "left"))
    assert len(inked(plot.scatter, "estimate")) > 5


def test_locate_speaks_of_the_direct_method_only_for_dipoles(operator):
    locate = operator.window.tabs.locate
    operator.measure_dipoles(0, 90, 270)
    assert "level (α" in locate.direct.text()
    operator.open_tab(operator.window.tabs.design)
    assert "nats, which" in operator.window.tabs.design.advice.text()
    operator.open_tab(locate)
    operator.menu("Open the sample")
    assert not locate.direct.isVisible()
    assert locate.caption.text().startswith("Probable values")
    assert len(inked(locate.marginals[0], "region")) > 50
    assert len(inked(locate.changes, "estimate")) > 200


def test_the_disc_zooms_pans_and_still_takes_clicks(operator):
    disc = operator.disc
    operator.measure_dipoles(0, 90, 270)
    whole, at = pixels(disc), disc.pixel_of(0.6 + 0.6j)
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(disc, QWheelEvent(at, at, QPoint(), QPoint(0, 480), *plain, False))
    assert (disc.pixel_of(0.6 + 0.6j) - at).manhattanLength() < 1
    assert (disc.pixel_of(1) - disc.pixel_of(0)).x() > 500
    assert len(inked(disc, "truth")) > 50
    held = disc.pixel_of(0.2 + 0.5j)
    operator.drag(0.2 + 0.5j, 0.2 + 0.3j)
    assert (disc.pixel_of(0.2 + 0.5j) - held).y() > 80
    operator.point_at(np.exp(1j * np.radians(50)))
    assert operator.controller.chosen.middle_deg == pytest.approx(50)
    operator.press(Qt.Key.Key_Z, modifier=CONTROL)
    operator.press(Qt.Key.Key_0, modifier=CONTROL)
    assert (pixels(disc) == whole).all()
    middle = disc.pixel_of(0)
    for _ in range(3):
        operator.press(Qt.Key.Key_Equal, modifier=CONTROL)
    assert (disc.pixel_of(operator.snapshot.estimate.ellipse.centre) - middle).manhattanLength() < 3


def test_help_opens_every_page_of_the_manual_with_its_pictures(operator):
    operator.press(Qt.Key.Key_F1)
    manual = operator.dialog(ManualDialog)
    assert (np.abs(pixels(manual.page) - [0, 114, 178]).sum(axis=2) < 30).sum() > 300  # a button
    shown = set()
    for index in range(manual.contents.count()):
        manual.contents.setCurrentRow(index)
        shown.add(manual.page.path.name)
        assert len(manual.page.toPlainText()) > 1000
    assert shown == {"README.md", *(path.name for path in (ROOT / "docs").glob("*.md"))}
    manual.page.anchorClicked.emit(QUrl("benches.md#emulators"))
    assert manual.page.textCursor().block().text() == "Emulators"
    QTest.keyClicks(manual.search, "entry-points")
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    assert manual.contents.currentItem().text() == "Writing a driver"
    assert manual.page.textCursor().selectedText() == "entry-points"


def test_space_goes_on_measuring_after_its_button_had_the_focus(operator):
    operator.window.guide.primary.setFocus()
    operator.space(2)
    assert len(operator.snapshot.entries) == 2


def test_the_design_panels_buttons_stay_where_they_are(operator):
    design = operator.window.tabs.design
    operator.open_tab(design)
    operator.measure_dipoles(0)
    before, text = design.loop_button.mapTo(design, design.loop_button.pos()), design.advice.text()
    operator.measure_dipoles(90, 270)
    operator.click(design.utility_button)
    assert design.advice.text().count("\n") > text.count("\n")
    assert design.loop_button.mapTo(design, design.loop_button.pos()) == before


def test_only_what_could_be_drawn_is_offered(operator):
    tank, design = operator.window.tank, operator.window.tabs.design
    operator.open_tab(design)
    assert (design.gain.isVisible(), tank.layers["circles"].isVisible()) == (True, True)
    operator.menu("Open the sample")
    offered = {name for name, box in tank.layers.items() if box.isVisible()}
    assert (offered, design.gain.isVisible()) == (
        {"potential", "sensitivity", "image", "density"},
        False,
    )


def test_a_dialog_grows_for_its_text(operator):
    part = QWidget(minimumHeight=200)
    dialog = FormDialog(operator.window, "", [row(part)], lambda: None)
    dialog.open()
    dialog.complain("A long story. " * 60)
    operator.settle()
    assert part.parentWidget().height() >= 200
    dialog.reject()
