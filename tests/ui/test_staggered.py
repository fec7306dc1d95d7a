"""A staggered ring, through the window."""

import numpy as np

from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.dialogs.template import TemplateDialog
from eitgui.ui.disc.painter import polar
from tests.hands import inked, pixels, wait_until


def test_the_answer_has_a_height_and_the_disc_tells_upper_from_lower(operator):
    operator.menu("Simulated staggered beaker")
    operator.space(12)
    card, disc = operator.window.card, operator.disc
    assert "a ball" in card.text()
    assert "above the electrodes' mean height" in card.text()
    assert not card.question.isVisible()
    assert (inked(disc, "region")[:, 0] > disc.width() - 95).any()  # in the view from the side
    dark, leads = inked(disc, "text"), operator.snapshot.step.angles_deg
    for index, angle_deg in enumerate(operator.snapshot.recording.ring_deg.tolist()):
        offsets = dark - disc.pixel_of(polar(1, angle_deg)).toTuple()
        if angle_deg in (90, 270, 112.5, 292.5) and angle_deg not in leads:
            beside = offsets[(np.abs(offsets[:, 0]) < 3) & (np.abs(offsets[:, 1]) < 10)]
            points_up = -beside[:, 1].min() > beside[:, 1].max()
            assert points_up == bool(index % 2)

    panel = operator.window.tabs.compare
    operator.open_tab(panel)
    for field, text in zip(panel.places.fields[0], ("17.5", "15", "", "1"), strict=False):
        field.setText(text)
    operator.type_into(panel.places.fields[0][4], "-12")
    assert "too high: OUTSIDE" in panel.errors.text()


def test_the_form_draws_the_heights_and_saves_a_template(operator, pick, tmp_path):
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    dialog.forms["tank"].editors["depth_mm"].setText("150")
    before = pixels(dialog.sketch)
    dialog.forms["electrodes"].editors["heights_mm"].setText("50 100")
    wait_until(lambda: (pixels(dialog.sketch) != before).any())
    operator.click(dialog.next_button)
    operator.click(dialog.template_button)
    template, path = operator.dialog(TemplateDialog), pick(tmp_path / "t.html")
    template.outside.setText("20")
    operator.click(template.ok)
    assert "wider than the inside" in template.complaint.text()
    template.outside.setText("206")
    operator.click(template.ok)
    assert "206 mm across outside" in path.read_text("utf-8")
