import json

from PySide6.QtCore import QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from eitgui.ui.dialogs.class_table import ClassDialog
from eitgui.ui.dialogs.course import CourseDialog
from tests.hands import inked, pixels
from tests.tanks import ROOT


def test_an_exercise_from_the_first_click_to_the_next(launch, pick, tmp_path, monkeypatch):
    operator = launch()
    window = operator.window
    operator.click(window.tabs.welcome.choices["Practise"])
    operator.click(operator.dialog(CourseDialog).ok)
    assert window.guide.instruction.text().startswith("Click the rim")
    operator.click(window.exercise.hint)
    assert operator.banner.startswith("Hint")
    operator.measure_dipoles(10, 130, 250)
    assert len(inked(operator.disc, "truth")) == len(inked(operator.disc, "suggestion")) == 0
    assert not window.menus.actions["Simulator"].isEnabled()
    operator.space()
    assert window.tabs.currentWidget() is window.tabs.answer
    assert len(inked(operator.disc, "estimate")) == 0
    assert "hidden" in window.card.text()
    assert not any(window.menus.actions[e].isEnabled() for e in ("Report", "Save session as"))
    truth = operator.snapshot.profile.simulation.objects[0]
    operator.give_answer("one object", (100 * truth.x + 1, 100 * truth.y))
    assert len(inked(operator.disc, "other")) > 5

    debrief = window.tabs.answer.debrief
    assert debrief.mapTo(window, debrief.rect().topLeft()).x() > window.tank.geometry().right()
    assert len(inked(operator.disc, "truth")) > 20
    assert debrief.moves.item(1, 0).text() == "130°"
    assert window.guide.instruction.text().startswith("Passed: ")
    assert window.exercise.title() == "Exercise 1 of 13 (1 passed)"
    score = operator.snapshot.result.score
    operator.space()
    assert window.exercise.title() == "Exercise 2 of 13 (1 passed)"
    operator.click(window.exercise.answer_button)
    assert window.tabs.answer.holds.currentIndex() == -1
    window.close()

    operator = launch()
    operator.menu("Practise")
    dialog = operator.dialog(CourseDialog)
    assert dialog.titles.topLevelItem(0).text(1) == f"{score} ✔"
    assert (dialog.progress.value(), dialog.titles.currentIndex().row()) == (1, 1)
    operator.click(dialog.save)
    assert "needs your name" in dialog.complaint.text()
    QTest.keyClicks(dialog.student, "Student A")
    pick(tmp_path / "class" / "a.json").parent.mkdir()
    operator.click(dialog.save)
    operator.click(dialog.forget)
    assert dialog.progress.value() == 0
    dialog.choose(0)
    assert dialog.seed.text() == "2"
    operator.type_into(dialog.seed, "1")
    assert operator.window.exercise.title().startswith("Practice")

    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "class"))
    operator.menu("Grade a class")
    table = operator.dialog(ClassDialog).table
    assert [table.item(0, k).text() for k in (0, 1, 3)] == ["Student A", "1", str(score)]
    tries = len(operator.window.trainer.course.record.attempts)
    table.cellActivated.emit(0, 3)
    operator.settle()
    assert (operator.snapshot.result.score, len(operator.snapshot.entries)) == (score, 3)
    assert "Student A's attempt" in operator.banner
    assert len(operator.window.trainer.course.record.attempts) == tries


def test_the_scores_of_the_last_release_are_kept(launch, tmp_path):
    settings = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
    settings.setValue("best_scores", json.dumps({"Three dipoles locate": 88}))
    settings.sync()
    operator = launch()
    operator.menu("Practise")
    assert operator.dialog(CourseDialog).titles.topLevelItem(0).text(1) == "88 ✔"


def test_pressing_through_without_thought_scores_poorly(operator):
    panel = operator.window.tabs.answer
    operator.start_exercise(8)
    operator.press(Qt.Key.Key_R, modifier=Qt.KeyboardModifier.ControlModifier)
    assert (operator.banner, len(operator.snapshot.overlay.outlines)) == ("", 1)
    operator.space()
    operator.press(Qt.Key.Key_Return)
    operator.click(panel.commit_button)
    assert operator.banner == "Say what the tank holds first"
    operator.give_answer("two objects")
    assert operator.banner == "Fill in every box for each object"
    assert operator.snapshot.result is None
    operator.give_answer("two objects", (0, 0, 20), (10, 10, 20))
    assert operator.snapshot.result.score < 10
    assert operator.window.guide.instruction.text().startswith("Not passed")
    truth = operator.snapshot.result.truth
    operator.click(panel.debrief.again)
    assert operator.snapshot.profile.simulation.objects[0].x != truth[0].x


def test_the_loose_lead_must_be_named_and_a_place_can_be_clicked(operator):
    panel = operator.window.tabs.answer
    operator.start_exercise(7)
    simulation = operator.snapshot.profile.simulation
    unmarked, centre = pixels(operator.disc), simulation.objects[0].anomaly.ellipse.centre
    operator.point_at(centre)
    at = operator.disc.pixel_of(centre).toPoint()
    assert (pixels(operator.disc) != unmarked)[at.y(), at.x()].any()
    panel.places.fields[0][2].setText("36")
    operator.type_into(panel.loose, "17")
    operator.click(panel.commit_button)
    assert "not an electrode" in operator.banner
    operator.type_into(panel.loose, str(simulation.loose_electrode))
    operator.click(panel.commit_button)
    assert "Loose lead: 35 of 35" in panel.debrief.marks.text()
    assert "but your readings do not show it" in panel.debrief.marks.text()
    operator.click(panel.debrief.next_button)
    assert operator.snapshot.scenario.title == "One object, or two?"


def test_a_scenario_from_the_last_release_is_played_from_its_file(operator, pick):
    pick(ROOT / "tests/samples/version-1-scenario.toml")
    operator.menu("Practise")
    dialog = operator.dialog(CourseDialog)
    operator.click(dialog.own)
    operator.click(dialog.ok)
    assert (operator.window.exercise.title(), operator.snapshot.scenario.version) == ("Exercise", 1)
