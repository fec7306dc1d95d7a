"""A session with hand-moved leads, and a beaker, through the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit

from eitgui import Placement, Session
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from tests.by_hand import Hand, SimulatedBeaker, SimulatedRing, hand_profile
from tests.hands import inked, pixels
from tests.tanks import miss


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
    operator.space()
    type_value(operator, factor * hand.ring.ohm(where, hand.filled))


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
    assert window.guide.offers["go_on"].isVisible()
    assert operator.disc.mapTo(window, operator.disc.rect().center()).y() == disc_at.y()
    window.table.view.selectRow(7)
    operator.click(window.table.retype)
    type_value(operator, float(table(operator)["B6"][1]) / 10)
    assert "Baseline 7 of 12" in window.guide.instruction.text()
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
    assert guide.instruction.text().startswith("Check failed")
    assert guide.primary.text().startswith("Retry")
    operator.click(guide.offers["go_on"])
    assert guide.instruction.text().startswith("Reciprocity check")


def test_the_next_object_and_renumbering(operator, path):
    hand, window = Hand(SimulatedRing(4)), operator.window
    resume(operator, path, hand, lambda _, step: step.kind == "done")
    assert window.guide.instruction.text().startswith("Done")
    operator.menu("Renumber the electrodes")
    dialog = operator.dialog(FormDialog)
    operator.click(dialog.findChild(QCheckBox))
    operator.click(dialog.ok)
    assert miss(operator.snapshot.estimate, hand.ring.centre.conjugate()) < 0.03

    operator.click(window.guide.offers["next_object"])
    assert "Put the object in" in window.guide.instruction.text()
    assert window.bench.earlier.text().startswith("Object 1: (")
    assert [each.mark for each in operator.disc.scene.kept] == ["1"]
    operator.space()
    assert window.guide.instruction.text().startswith("Reading 1 of 12")


def test_a_beaker_is_shown_from_the_side_and_the_window_asks_for_the_form(operator):
    operator.menu("Simulated beaker")
    operator.space(9)
    tank = operator.window.tank
    assert "If a ball" in tank.answer.text()
    assert "If a rod" in tank.answer.text()
    assert "The tank is deep" in tank.notes.text()
    assert (inked(operator.disc, "estimate")[:, 0] > operator.disc.width() - 95).any()
    operator.click(tank.forms["ball"])
    assert tank.answer.text().startswith("A resistive ball")
    assert "ring's plane" in tank.answer.text()
    assert not tank.question.isVisible()


def test_the_sketch_follows_the_depth_that_is_typed(operator):
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    before = pixels(dialog.sketch)
    dialog.forms["tank"].editors["depth_mm"].setText("180")
    assert (pixels(dialog.sketch) != before).any()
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
    assert operator.window.tank.answer.text().startswith("A resistive ball")
    assert "of the electrodes' mean height" in operator.window.tank.answer.text()
    assert miss(operator.snapshot.estimate, hand.ring.centre) < 0.04
    assert {"C2", "B12", "12"} <= set(table(operator))
