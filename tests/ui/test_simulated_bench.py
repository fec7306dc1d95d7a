import re
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from eitgui import Placement
from eitgui.session.running import connected
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.dialogs.simulator import SimulatorDialog
from eitgui.ui.disc.painter import polar
from tests.hands import inked, pixels, wait_until
from tests.tanks import miss

CONTROL = Qt.KeyboardModifier.ControlModifier


def drawn_at(operator, ink, centre, within_px=40):
    at = operator.disc.pixel_of(centre)
    return (np.hypot(*(inked(operator.disc, ink) - [at.x(), at.y()]).T) < within_px).sum()


def test_three_dipoles_locate_two_more_refine_then_take_the_suggestion(operator):
    window = operator.window
    assert window.tabs.welcome.isVisible()
    operator.click(window.tank.layers["truth"])
    assert drawn_at(operator, "estimate", 0.4 + 0.5j) == 0

    operator.measure_dipoles(0, 90, 270)
    assert miss(operator.snapshot.estimate, 0.4 + 0.5j) < 0.015
    assert drawn_at(operator, "estimate", 0.4 + 0.5j) > 40
    assert "Found one anomaly" in window.card.headline.text()
    assert "in range" in window.tabs.locate.direct.text()
    assert "would move the centre by 2.7 mm" in window.tabs.locate.direct.text()
    assert len(inked(window.tabs.locate.uncertainty, "estimate")) > 30

    operator.measure_dipoles(180)
    operator.type_into(window.bench.placement, "45,0")
    operator.space()
    assert operator.snapshot.located.dipoles.angles_deg[:5] == pytest.approx(
        [0, 90, 270, 180, 45], abs=1
    )
    operator.open_tab(window.tabs.refine)
    operator.click(window.tabs.refine.newton_button)
    assert "Newton: Converged" in window.tabs.refine.result.text()
    assert all("±" in window.tabs.refine.methods.item(0, k).text() for k in (2, 3, 4))
    for plot in (
        window.tabs.refine.iterates,
        window.tabs.refine.residual,
        window.tabs.refine.singular,
    ):
        assert len(inked(plot, "estimate")) > 60
    operator.click(window.tabs.refine.fit_button)
    x_mm = re.match(r"Exact fit:\nPlace +x = (\S+)", window.tabs.refine.result.text())[1]
    assert float(x_mm) == pytest.approx(40, abs=0.2)

    operator.open_tab(window.tabs.design)
    suggested = operator.snapshot.step.angles_deg
    operator.click(window.guide.primary)
    assert operator.snapshot.entries[5].angles_deg == suggested


def test_heat_maps_are_drawn_and_an_idle_view_stays_still(operator):
    design = operator.window.tabs.design
    operator.measure_dipoles(0, 90, 270)
    operator.open_tab(design)
    operator.click(design.utility_button)
    for plot in (design.conditioning, design.utility):
        assert len(np.unique(pixels(plot).reshape(-1, 3), axis=0)) > 200
        assert (np.abs(pixels(plot) - [253, 231, 37]).sum(axis=2) < 60).any()  # the scale's top
    before = pixels(design)
    for _ in range(5):
        QTest.qWait(30)
        assert (pixels(design) == before).all()
    operator.click(design.best_three)
    operator.click(design.loop_button)
    assert len(operator.snapshot.entries) >= 12


@pytest.mark.parametrize("theme", ["Light", "Dark"])
def test_every_layer_changes_the_picture(operator, theme):
    operator.menu(f"{theme} theme")
    assert (pixels(operator.disc)[2, 2].mean() < 60) == (theme == "Dark")
    operator.measure_dipoles(0, 150, 270)
    for box in operator.window.tank.layers.values():
        before = pixels(operator.disc)
        operator.click(box)
        assert (pixels(operator.disc) != before).any(axis=2).sum() > 20, box.text()
        operator.click(box)


def test_the_estimate_follows_the_dragged_and_shaped_anomaly(operator):
    operator.measure_dipoles(0, 120, 240)
    operator.drag(0.4 + 0.5j, -0.3 - 0.2j)
    assert miss(operator.snapshot.estimate, -0.3 - 0.2j) < 0.03
    operator.drag(operator.disc.scene.handles[1], -0.1 - 0.2j)
    (phantom,) = operator.snapshot.profile.simulation.objects
    assert (phantom.a1, phantom.orientation_deg) == (
        pytest.approx(0.2, abs=0.02),
        pytest.approx(0, abs=4),
    )
    assert operator.snapshot.estimate.area == pytest.approx(np.pi * phantom.a1 * 0.04, rel=0.1)


def test_the_exact_model_with_metal(operator):
    operator.measure_dipoles(0, 90, 200, 45, 290)
    operator.menu("Simulator")
    dialog = operator.dialog(SimulatorDialog)
    dialog.object_form.editors["material"].setCurrentText("conductor")
    operator.click(dialog.ok)
    assert "needs the exact model" in dialog.complaint.text()
    dialog.tank_form.editors["model"].setCurrentText("exact")
    operator.click(dialog.ok)
    assert (operator.snapshot.estimate.verdict, operator.snapshot.estimate.kind) == (
        "ok",
        "conductive",
    )
    assert miss(operator.snapshot.estimate, 0.4 + 0.5j) < 0.02


def test_exclude_retake_correct_and_undo(operator):
    table = operator.window.table
    operator.measure_dipoles(0, 90, 270)
    table.view.selectRow(1)
    operator.click(table.exclude)
    assert operator.snapshot.estimate.verdict == "underdetermined"
    operator.press(Qt.Key.Key_Z, modifier=CONTROL)
    assert operator.snapshot.estimate.readings == 3
    operator.click(table.retake)
    assert operator.snapshot.entries[3].angles_deg == operator.snapshot.entries[1].angles_deg

    operator.drag(polar(1, 200), polar(1, 210))
    assert "probe at 210°" in operator.window.guide.instruction.text()
    operator.press(Qt.Key.Key_Z, modifier=CONTROL)
    assert operator.controller.chosen is None
    table.view.selectRow(3)
    operator.click(table.correct)
    dialog = operator.dialog(FormDialog)
    dialog.findChild(QLineEdit).setText("100")
    operator.click(dialog.ok)
    assert Placement(*operator.snapshot.entries[3].angles_deg).middle_deg == pytest.approx(
        100, abs=1
    )


def test_keyboard_alone_locates_it(operator):
    before = Placement(*operator.controller.placement).middle_deg
    operator.press(Qt.Key.Key_Left)
    assert operator.controller.chosen.middle_deg == pytest.approx((before + 5) % 360)
    operator.space(5)
    assert miss(operator.snapshot.estimate, 0.4 + 0.5j) < 0.02


def test_a_ring_with_dragged_leads_a_blocked_arc_and_auto_run(operator):
    design = operator.window.tabs.design
    operator.menu("Simulated ring")
    operator.type_into(operator.window.bench.placement, "1 2 5 6")
    operator.drag(polar(1, 112.5), polar(1, 178))
    assert operator.controller.chosen == (0, 22.5, 90, 180)
    operator.open_tab(design)
    operator.type_into(design.blocked, "260 320")
    operator.type_into(design.dead, "2")
    operator.click(design.auto_run)
    used_deg = np.array([entry.angles_deg for entry in operator.snapshot.entries])
    assert not ((used_deg == 22.5) | ((used_deg >= 260) & (used_deg <= 320))).any()
    assert operator.window.guide.instruction.text().startswith("Done")
    assert "towards electrode 7" in operator.window.card.text()


def test_bad_entries_are_refused_visibly(operator):
    operator.type_into(operator.window.bench.placement, "north")
    assert "not a number" in operator.banner
    operator.type_into(operator.window.bench.current, "50")
    assert "over this bench's limit" in operator.banner
    assert operator.window.bench.current.text() == "1"
    operator.menu("Assumptions")
    dialog = operator.dialog(FormDialog)
    dialog.findChild(SettingsForm).editors["material"].setCurrentText("cheese")
    operator.click(dialog.ok)
    assert "material" in dialog.complaint.text()


def test_long_work_can_be_cancelled(operator):
    design = operator.window.tabs.design
    operator.measure_dipoles(0, 90, 270)
    operator.open_tab(design)
    design.estimator.setCurrentIndex(1)
    QTest.mouseClick(design.utility_button, Qt.MouseButton.LeftButton)
    wait_until(operator.window.messages.activity.isVisible)
    operator.click(operator.window.messages.activity.cancel)
    assert (operator.banner, design.utility.isVisible()) == ("Stopped.", False)


def test_an_unexpected_error_keeps_the_session(operator, monkeypatch):
    operator.space(2)
    with monkeypatch.context() as patch:
        patch.setattr(connected, "stamped", lambda *_, **__: 1 / 0)
        operator.space()
    assert "ZeroDivisionError" in operator.banner
    operator.space()
    assert operator.snapshot.estimate.readings == 3


def test_it_fits_a_small_screen_and_remembers_its_layout(launch):
    first = launch()
    smallest = first.window.minimumSizeHint()
    assert smallest.width() <= 1366
    assert smallest.height() <= 700
    assert not first.window.windowIcon().pixmap(32).isNull()
    first.click(first.window.tank.layers["potential"])
    first.menu("Dark theme")
    first.window.close()
    second = launch()
    assert second.window.tank.layers["potential"].isChecked()
    assert second.window.menus.theme == "dark"


def test_a_rings_fields_are_drawn_and_a_tick_excludes(operator):
    operator.menu("Simulated ring")
    operator.space()
    for name in ("potential", "sensitivity"):
        before = pixels(operator.disc)
        operator.click(operator.window.tank.layers[name])
        assert (pixels(operator.disc) != before).any(axis=2).mean() > 0.2
    view = operator.window.table.view
    tick = view.visualRect(view.model().index(0, 0)).adjusted(10, 10, 0, 0).topLeft()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=tick)
    operator.settle()
    assert operator.snapshot.estimate.readings == 0


def test_changes_made_while_the_worker_is_busy_all_count(operator):
    controller, free = operator.controller, threading.Event()
    before = operator.snapshot.profile
    controller.act("Waiting", lambda _: free.wait())
    controller.prefer(blocked_arcs_deg=((10.0, 50.0),))
    operations.set_current(controller, 2.0)
    quiet = replace(before.simulation, relative_noise=0.001)
    operations.change_profile(controller, replace(before, simulation=quiet))
    controller.prefer(precision=0.05)
    operations.state_form(controller, "rod")
    free.set()
    operator.settle()
    now = operator.snapshot.profile
    assert (now.design.blocked_arcs_deg, now.design.precision) == (((10.0, 50.0),), 0.05)
    assert (now.reading.current_ma, now.simulation, now.assumptions.form) == (2.0, quiet, "rod")
