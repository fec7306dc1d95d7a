"""A session with hand-moved leads, and a beaker, through the window."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QLineEdit

from eitgui import Placement, Session
from eitgui.files.toml_settings import load_profile
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.parts.theme import DOUBTED_FILL, lead_colours
from tests.by_hand import REFINABLE, Hand, SimulatedBeaker, SimulatedRing, hand_profile
from tests.hands import inked, pixels, wait_until
from tests.tanks import covers, miss


def resume(operator, path, hand, until):
    with Session(hand_profile(), path) as session:
        hand.finish(session, lambda step: until(session, step))
    operations.start_session(operator.controller, None, path)
    operator.settle()
    operator.space()


def type_value(operator, millivolts):
    dialog = operator.dialog(FormDialog)
    dialog.findChildren(QLineEdit)[1].setText(f"{millivolts:.5f}")
    operator.click(dialog.ok)


def read(operator, hand, factor=1):
    where = Placement(*operator.snapshot.step.angles_deg)
    operator.type_and_enter(f"{factor * hand.ring.ohm(where, hand.filled):.5f}")


def table(operator):
    model = operator.window.table.model
    return {
        model.headerData(row, Qt.Orientation.Vertical): [
            model.data(model.index(row, column)) for column in range(4)
        ]
        for row in range(model.rowCount())
    }


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.eitsession"


def test_baselines_are_listed_doubted_retaken_and_corrected(operator, path):
    hand, window = Hand(SimulatedRing(4)), operator.window
    resume(operator, path, hand, lambda session, _: len(session.state.taken["baseline"]) == 5)
    assert list(table(operator)) == ["C1", "C2", "B1", "B2", "B3", "B4", "B5"]
    assert abs(int(table(operator)["B4"][3].removesuffix(" %"))) < 15
    assert "; leave " in window.guide.instruction.text()
    disc_at = operator.disc.mapTo(window, operator.disc.rect().center())

    read(operator, hand, factor=10)
    assert "ten times too large" in window.guide.instruction.text()
    assert window.guide.primary.text().startswith("Retake")
    for widget in (window.guide.instruction, window.table.view):
        assert (pixels(widget) == QColor(DOUBTED_FILL).getRgb()[:3]).all(axis=2).sum() > 2000
    assert [card.order for card in window.hand.cards.cards] == ["check"] * 4
    assert window.guide.offers["go_on"].isVisible()
    assert operator.disc.mapTo(window, operator.disc.rect().center()).y() == disc_at.y()
    window.table.view.selectRow(7)
    operator.click(window.table.correct)
    type_value(operator, float(table(operator)["⚠ B6"][1]) / 10)
    assert "Baseline 7 of 10" in window.guide.instruction.text()
    assert table(operator)["B6"][1].endswith("↻")

    window.table.view.selectRow(3)
    operator.click(window.table.retake)
    assert window.guide.instruction.text().startswith("Retake baseline 2")
    read(operator, hand)
    assert table(operator)["B2"][1].endswith("↻")


def test_a_failed_check_offers_retry_or_go_on(operator, path):
    hand, guide = Hand(SimulatedRing(4)), operator.window.guide
    resume(operator, path, hand, lambda _, step: step.kind == "check")
    read(operator, hand, factor=-1)
    assert guide.instruction.text().startswith("⚠ Check failed")
    assert guide.primary.text().startswith("Retry")
    operator.click(guide.offers["go_on"])
    assert guide.instruction.text().startswith("Reciprocity check")


def test_renumbering_mirrors_the_answer(operator, path):
    hand = Hand(SimulatedRing(4))
    resume(operator, path, hand, lambda _, step: step.kind == "done")
    operator.menu("Renumber the electrodes")
    dialog = operator.dialog(FormDialog)
    operator.click(dialog.findChild(QCheckBox))
    operator.click(dialog.ok)
    assert miss(operator.snapshot.estimate, hand.ring.centre.conjugate()) < 0.03


def test_the_next_object(operator, path):
    window = operator.window
    resume(operator, path, Hand(SimulatedRing(4)), lambda _, step: step.kind == "done")
    assert window.guide.instruction.text().startswith("Done")
    assert window.guide.primary.text() == "Next object (Space)"
    assert not window.hand.cards.cards
    operator.space()
    assert "Put the object in" in window.guide.instruction.text()
    operator.choose(window.what_goes_in.material, "Metal")
    operator.type_into(window.what_goes_in.across, "30")
    assert operator.snapshot.recording.assumptions.object_radius == pytest.approx(0.15)
    assert operator.snapshot.earlier_answers[0].material_source == "assumed"
    operator.choose(window.what_goes_in.material, "I don't know")
    operator.type_into(window.what_goes_in.across, "\b")
    assert [each.mark for each in operator.disc.scene.kept] == ["1"]
    window.what_goes_in.across.setFocus()
    QTest.keyClicks(window.what_goes_in.across, "46")  # and no Enter
    operator.click(window.guide.primary)
    wait_until(lambda: window.guide.instruction.text().startswith("Reading 1 of about 8"), 20)
    assert operator.snapshot.recording.assumptions.object_radius == pytest.approx(0.23)


def test_a_beaker_is_shown_from_the_side_and_the_window_asks_for_the_form(operator):
    operator.menu("Simulated beaker")
    operator.space(9)
    card = operator.window.card
    assert "If a ball" in card.text()
    assert "If a rod" in card.text()
    assert "Depth" in card.text()
    assert (inked(operator.disc, "estimate")[:, 0] > operator.disc.width() - 95).any()
    operator.click(card.forms["ball"])
    assert "a ball;" in card.text()
    assert "ring's plane" in card.text()
    assert not card.question.isVisible()


def test_the_sketch_follows_the_depth_that_is_typed(operator):
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    before = pixels(dialog.sketch)
    dialog.forms["tank"].editors["depth_mm"].setText("180")
    wait_until(lambda: (pixels(dialog.sketch) != before).any())
    dialog.forms["tank"].editors["ring_height_mm"].setText("200")
    operator.click(dialog.ok)
    assert "keep the electrodes in the water" in dialog.complaint.text()


def test_the_manuals_first_tank(operator, pick, path):
    hand = Hand(SimulatedBeaker(4, staggered=True))
    operator.click(operator.window.tabs.welcome.choices["Measure on a bench"])
    dialog = operator.dialog(ProfileDialog)
    dialog.ready_made.setCurrentText("Staggered beaker, typed in by hand")
    dialog.ready_made.activated.emit(0)
    pick(path)
    operator.click(dialog.ok)
    while (step := operator.snapshot.step).kind != "done":
        hand.filled = {"insert": True, "remove": False}.get(step.kind, hand.filled)
        read(operator, hand) if step.angles_deg else operator.space()
        assert operator.banner == ""
    assert operator.window.guide.instruction.text().startswith("Done")
    assert "a ball;" in operator.window.card.text()
    assert "the electrodes' mean height" in operator.window.card.text()
    assert covers(operator.snapshot.estimate, hand.ring.centre, 0.015)
    assert miss(operator.snapshot.estimate, hand.ring.centre) < 0.04
    assert {"C2", "B12", "10"} <= set(table(operator))


def test_values_are_typed_beside_the_cards_and_a_wrong_unit_is_queried(operator, path):
    hand, panel = Hand(SimulatedRing(4)), operator.window.hand
    resume(operator, path, hand, lambda session, _: len(session.state.taken["baseline"]) == 4)
    where, leads = Placement(*operator.snapshot.step.angles_deg), operator.snapshot.leads
    assert [(int(card.electrode), card.stays) for card in panel.cards.cards] == [
        (round(new / 22.5) + 1, old == new) for old, new in zip(leads, where, strict=True)
    ]
    picture = pixels(panel.cards)
    for lead, card in enumerate(panel.cards.cards):
        corner = panel.cards.box_of(lead).topLeft().toPoint()
        filled = (
            tuple(picture[corner.y() + 9, corner.x() + 9]) == lead_colours(lead)[0].getRgb()[:3]
        )
        assert filled != card.stays
    millivolts = hand.ring.ohm(where, False)
    low, high = map(float, re.findall(r"[\d.]+", panel.expected.text()))
    assert 0.7 * millivolts < low < millivolts < high < 1.4 * millivolts

    operator.space()
    assert "type the voltage" in operator.banner
    operator.type_and_enter(f"{millivolts / 1000:.5f}")
    assert "a thousand times too small" in operator.banner
    assert "B5" not in table(operator)
    operator.type_and_enter(f"{millivolts / 1000:.5f} V")
    assert float(table(operator)["B5"][1]) == pytest.approx(millivolts, abs=0.01)
    assert (panel.voltage.text(), panel.voltage.hasFocus()) == ("", True)


def test_the_end_has_one_interval_an_offer_to_refine_and_a_space_that_compare_leaves(
    operator, path
):
    hand, window = Hand(SimulatedRing(REFINABLE)), operator.window
    resume(operator, path, hand, lambda _, step: step.kind == "done")
    assert window.hand.doubt.value() > 85
    said = re.search(
        r"x = (\S+) (?:± (\S+)|\((\S+) to (\S+)\))",
        window.card.text(),
    )
    assert "x =" not in window.guide.instruction.text().replace("\xa0", " ")
    x, doubt, *ends = (each and float(each) for each in said.groups())
    drawn = [float(each) for each in window.tabs.locate.marginals[0].ends]
    assert drawn == pytest.approx([x - doubt, x + doubt] if doubt else ends)

    assert re.search(r"about \d+ more", window.guide.offers["refine_shape"].text())
    operator.click(window.guide.offers["refine_shape"])
    assert window.hand.doubt.format().startswith("Axis known to")
    operator.open_tab(window.tabs.compare)
    field = window.tabs.compare.places.fields[0][0]
    operator.click(field)
    QTest.keyClicks(field, "12")
    operator.space()
    assert (field.text(), window.hand.voltage.hasFocus()) == ("12", True)


def test_a_new_session_offers_the_profile_last_used(launch, path):
    operator = launch()
    operations.start_session(operator.controller, load_profile("staggered-beaker"), path)
    operator.settle()
    operator.window.close()
    operator = launch()
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    assert dialog.profile() == load_profile("staggered-beaker")
    assert not dialog.warning.isVisible()
    dialog.forms["tank"].editors["conductivity_s_per_m"].setText("0.01")
    wait_until(dialog.warning.isVisible)
    assert "more than the compliance" in dialog.warning.text()
