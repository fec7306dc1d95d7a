"""Setting up is a short path, there is one voice, and the keys work from everywhere."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QWidget

from eitgui import Recording, Session
from eitgui.physics.placement import ring_angles_deg
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.dialogs.importing import ImportDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.hands import LEFT, inked, pixels
from tests.layouts import electrode_rows, two_frames
from tests.tanks import simulate


def shown(dialog):
    forms = dialog.findChildren(SettingsForm)
    return {name for form in forms for name, each in form.editors.items() if each.isVisible()}


def test_a_bench_asks_only_for_what_its_choices_need(operator):
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    assert shown(dialog) == {"name", "driver", "current_ma", "compliance_v", "frequency_hz"}
    dialog.forms["source"].editors["driver"].setCurrentText("keithley2400")
    assert "port" in shown(dialog)
    assert "baud" not in shown(dialog)
    operator.click(dialog.everything)
    assert "baud" in shown(dialog)


def test_electrodes_are_placed_by_clicking_a_box(operator):
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    operator.click(dialog.next_button)
    tank = dialog.forms["tank"].editors
    tank["shape"].setCurrentText("rectangle")
    tank["width_mm"].setText("200")
    tank["length_mm"].setText("100")
    assert "radius_mm" not in shown(dialog)
    operator.click(dialog.by_clicking)
    for place in 1.3 * np.exp(2j * np.pi * np.arange(8) / 8).real + 0.7j * np.sin(
        np.arange(8) * np.pi / 4
    ):
        QTest.mouseClick(dialog.plan, LEFT, pos=dialog.plan.pixel_of(place).toPoint())
    places_mm = np.array(dialog.profile().electrodes.places_mm)
    assert places_mm[[0, 2]] == pytest.approx(np.array([[100, 0], [0, 50]]), abs=1)
    assert len(dialog.profile().electrodes.ring_deg) == 8


def test_a_box_is_drawn_and_its_leads_follow_the_wall(operator):
    operator.menu("Simulated box")
    corner = operator.disc.pixel_of(1.0 + 0.6j).toPoint()  # outside any circle of its area
    assert [corner.x(), corner.y()] in inked(operator.disc, "water").tolist()
    ring_deg, wall = operator.snapshot.recording.ring_deg, operator.snapshot.wall
    leads = operator.controller.placement
    free = next(each for each in ring_deg if each not in leads)
    operator.drag(complex(wall.point(leads[0])), complex(wall.point(free)))
    assert operator.controller.chosen.source_deg == free


def test_assumptions_are_in_millimetres_and_size_meets_conductivity(operator):
    operator.menu("Open the sample")
    assert len(inked(operator.window.tabs.locate.trade, "region")) > 30
    radius_mm, before = operator.snapshot.recording.radius_mm, operator.controller.loop.assumptions
    operator.menu("Assumptions")
    dialog = operator.dialog(FormDialog)
    assert len(shown(dialog)) == 4
    radius = 1.03 * operator.snapshot.estimate.ellipse.radius
    dialog.findChild(SettingsForm).editors["object_radius"].setText(f"{2 * radius * radius_mm}")
    operator.click(dialog.ok)
    after = operator.controller.loop.assumptions
    assert (after.object_radius, after.radius) == (pytest.approx(radius), before.radius)
    assert "times as conductive as the water" in operator.window.card.text()


def test_a_file_with_its_baseline_beside_it_takes_one_confirmation(operator, tmp_path):
    for name, values in zip(("empty", "cup"), two_frames(electrode_rows()), strict=True):
        np.save(tmp_path / f"{name}.npy", values)
    operator.window.files.open(tmp_path / "cup.npy")
    operator.settle()
    dialog = operator.dialog(ImportDialog)
    assert (shown(dialog), dialog.baseline.text()) == (set(), "empty.npy")
    assert len(inked(dialog.plot, "estimate")) > 30
    operator.click(dialog.ok)
    assert operator.snapshot.estimate.verdict == "ok"


def test_noise_looks_faint_in_the_image(operator):
    operator.click(operator.window.tank.layers["image"])
    vivid = []
    for data in (simulate([]), simulate()):
        operations.show_recording(operator.controller, Recording("", [data], ring_angles_deg(16)))
        operator.settle()
        vivid.append(np.count_nonzero(np.ptp(pixels(operator.disc), axis=2) > 70))
    assert vivid[1] > 4 * vivid[0]


def test_the_card_gives_no_orders_and_stop_is_quiet_at_rest(operator):
    operator.menu("Simulated ring")
    for _ in range(3):
        assert "Measure" not in operator.window.card.text()
        assert "Take" not in operator.window.card.text()
        assert "Move" not in operator.window.guide.instruction.text()
        operator.space()
    assert not (np.abs(pixels(operator.window.guide.stop) - [176, 0, 32]).sum(axis=2) < 30).any()


def swallowed(window):
    """The shortcuts that a control which can have the keys would keep to itself."""
    editing = {"Ctrl+Z", "Ctrl+Shift+Z", "Ctrl+Y", "Del"}
    actions = [each for each in window.findChildren(QAction) if not each.shortcut().isEmpty()]
    keys = {each.shortcut().toString(): each.shortcut()[0] for each in actions}
    found = set()
    for widget in window.findChildren(QWidget):
        if widget.isVisible() and widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
            for name, combination in keys.items():
                event = QKeyEvent(
                    QEvent.Type.ShortcutOverride, combination.key(), combination.keyboardModifiers()
                )
                event.ignore()
                QApplication.sendEvent(widget, event)
                found |= (
                    {(type(widget).__name__, name)}
                    if event.isAccepted() and name not in editing
                    else set()
                )
    return found


def test_no_control_swallows_a_shortcut(operator):
    window = operator.window
    for begin in (lambda: operator.menu("Simulated ring"), lambda: operator.start_exercise(7)):
        begin()
        for panel in window.tabs.panels.values():
            window.tabs.bring_up(panel)
            operator.settle()
            assert swallowed(window) == set()


def test_space_works_after_a_typed_session_and_from_every_field(operator, tmp_path):
    with Session(hand_profile(), tmp_path / "run.eitsession") as session:
        Hand(SimulatedRing(4)).finish(session, lambda step: step.kind == "baseline")
    operations.start_session(operator.controller, None, tmp_path / "run.eitsession")
    operator.settle()
    operator.space()
    assert swallowed(operator.window) == set()
    operator.start_exercise(13)
    operator.space()
    operator.open_tab(operator.window.tabs.design)
    fields = [*operator.window.tabs.design.findChildren(QComboBox), operator.window.table.view]
    fields = [each for each in (*fields, operator.window.bench.current) if each.isVisible()]
    for field in fields:
        field.setFocus()
        operator.space()
    assert len(operator.snapshot.entries) == 1 + len(fields)
