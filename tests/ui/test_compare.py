"""An answer against earlier ones, and against where the object really was."""

import re

import numpy as np
import pytest

from eitgui import load
from eitgui.ui.control import operations
from tests.hands import inked, pixels
from tests.tanks import ktc, ktc_truth, true_centre


def numbers_after(words, text):
    return [float(each) for each in re.findall(r"-?[\d.]*\d", text.partition(words)[2])]


def test_two_real_tanks_are_compared_with_each_other_and_with_the_truth(
    launch, pick, tmp_path, tanks
):
    first, second = ktc_truth(1)[:2]
    operator = launch(ktc(first["file"]))
    panel = operator.window.tabs.compare
    operator.open_tab(panel)
    operator.click(panel.keep_button)
    operations.show_recording(operator.controller, ktc(second["file"]))
    operator.settle()
    apart_mm, low_mm, high_mm = numbers_after(":", f":{panel.earlier.item(0, 4).text()}")
    assert apart_mm == pytest.approx(115 * abs(true_centre(first) - true_centre(second)), abs=4)
    assert apart_mm - 6 < low_mm < apart_mm < high_mm < apart_mm + 6

    truth_mm = 115 * true_centre(second)
    panel.places.fields[0][0].setText(f"{truth_mm.real:.1f}".replace(".", ","))
    operator.click(panel.show_error)
    assert operator.banner == "Give both x and y of the true place"
    panel.places.fields[0][3].setText("2")
    operator.type_into(panel.places.fields[0][1], f"{truth_mm.imag:.1f}")
    error_mm = abs(115 * operator.snapshot.estimate.ellipse.centre - truth_mm)
    assert numbers_after("The centre is", panel.errors.text())[0] == pytest.approx(
        error_mm, abs=0.5
    )
    assert "within the 95% region" in panel.errors.text()
    cross = operator.disc.pixel_of(true_centre(second)).toTuple()
    assert np.hypot(*(inked(operator.disc, "truth") - cross).T).min() < 5

    path = pick(tmp_path / "report.html")
    operator.menu("Report")
    page = path.read_text("utf-8")
    assert panel.errors.text() in page
    assert first["file"] in page
    assert panel.earlier.item(0, 4).text() in page
    with_kept = pixels(operator.disc)
    operator.click(panel.forget)
    at = operator.disc.pixel_of(true_centre(first)).toPoint()
    changed = (pixels(operator.disc) != with_kept).any(axis=2)
    assert changed[at.y() - 60 : at.y() + 60, at.x() - 60 : at.x() + 60].sum() > 100


def test_a_session_keeps_the_true_place_that_was_clicked(operator, pick, tmp_path, cli):
    panel = operator.window.tabs.compare
    operator.menu("Keep this answer")
    assert "no answer to keep" in operator.banner
    operator.measure_dipoles(0, 90, 270)
    operator.menu("Keep this answer")
    assert panel.earlier.item(0, 4).text() == "no move shows"
    path = pick(tmp_path / "run.eitsession")
    operator.menu("Save session as")
    before = operator.snapshot.estimate
    operator.point_at(0.1 + 0.5j)
    operator.click(panel.show_error)
    assert "OUTSIDE" in panel.errors.text()
    assert operator.snapshot.estimate is before
    assert load(path).truths[1][0].centre == pytest.approx(0.1 + 0.5j, abs=0.01)
    assert cli.run("report", path, "--output", tmp_path / "r.html") == 0
    assert numbers_after("The centre is", (tmp_path / "r.html").read_text("utf-8"))[
        0
    ] == pytest.approx(30, abs=2)
    operator.click(panel.another)
    operator.point_at(-0.5)
    operator.click(panel.show_error)
    assert panel.errors.text().endswith("No anomaly was found for it.")
    operator.type_into(panel.places.fields[0][0], "150")
    assert "outside the tank" in operator.banner
