"""The window on 1024 by 768, and what its keys and overlays show."""

from PySide6.QtCore import QPoint

from eitgui import Recording
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from eitgui.ui.control import operations
from eitgui.ui.disc.legend import keys_of
from tests.hands import inked
from tests.tanks import simulate


def test_it_fits_and_its_columns_fold_away(operator):
    window = operator.window
    window.resize(1016, 690)
    operator.space(2)
    assert (window.width(), window.height()) == (1016, 690)
    stop = window.guide.stop
    assert window.rect().contains(stop.mapTo(window, QPoint(stop.width() - 1, stop.height() - 1)))
    narrow = operator.disc.width()
    assert (operator.disc.pixel_of(1) - operator.disc.pixel_of(-1)).x() > 400
    assert window.table.isVisible()
    operator.menu("Fold the right column")
    assert operator.disc.width() > narrow + 300
    assert stop.isVisible()
    operator.menu("Start panel")
    assert window.tabs.welcome.choices["Practise"].isVisible()


def test_a_long_answer_is_shown_whole_and_the_key_has_its_ink(operator):
    window = operator.window
    window.resize(1016, 690)
    places = (0.5, 0.1), (-0.4, 0.4), (-0.2, -0.55)
    data = simulate([Anomaly(Ellipse(x, y, 0.16, 0.16), 0.0) for x, y in places])
    operations.show_recording(operator.controller, Recording("three", [data], ring_angles_deg(16)))
    operator.settle()
    assert "Anomaly 3 Place" in window.card.text()
    assert window.card.is_shown_whole
    assert window.height() == 690
    operator.click(window.tank.layers["image"])
    key = keys_of(operator.disc.scene, operator.snapshot)[0]
    assert (key.text, key.ink) == ("estimate", window.palette().text().color())
    assert len(inked(operator.disc, "estimate")) < 20


def test_newton_s_ellipse_is_drawn_until_the_next_reading(operator):
    operator.measure_dipoles(0, 90, 270, 45, 60)
    operator.open_tab(operator.window.tabs.refine)
    operator.click(operator.window.tabs.refine.newton_button)
    operator.menu("Zoom in")
    operator.menu("Zoom in")
    (overlay,) = operator.disc.scene.overlays
    centre = operator.disc.pixel_of(overlay.outlines[0].centre)
    near = abs(inked(operator.disc, "other") - [centre.x(), centre.y()]).max(axis=1) < 70
    assert len(overlay.steps) > 5
    assert near.sum() > 30
    operator.space()
    assert len(inked(operator.disc, "other")) == 0
