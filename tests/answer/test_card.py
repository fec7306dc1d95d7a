"""One answer, worded once. No estimator is needed for that."""

from dataclasses import replace

import pytest

from eitgui import Assumptions, Estimate, load, solve
from eitgui.answer.card import card_of
from eitgui.answer.findings import Rival
from eitgui.answer.found import Found
from eitgui.physics.ellipse import Ellipse
from tests.tanks import ROOT, ktc, simulate


def plastic(x, y=0.0, a1=0.1, a2=0.1, **more):
    shape = Ellipse(x, y, a1, a2)
    found = Found(shape, kind="resistive", contrast=-1.0, material_source="assumed")
    intervals = {name: (e - 0.01, e + 0.01) for name, e in found.values.items()}
    return replace(found, intervals=intervals, **more)


def answer(verdict, best, *rivals):
    rivals = tuple(Rival(0.2, each) for each in rivals)
    facts = {"advice": "Go on.", "method": "bayes", "readings": 9, "radius_mm": 100.0}
    return Estimate(verdict=verdict, best=best, rivals=rivals, **facts)


LONG, PAIR = (plastic(0.3, a1=0.22),), (plastic(0.2), plastic(0.42))


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (answer("ok", LONG, PAIR), "It is one long object, or two close objects (20% likely)."),
        (
            answer("several", PAIR, LONG),
            "It is two close objects, or one long object (20% likely).",
        ),
        (answer("underdetermined", LONG, PAIR), "or two close objects"),
        (answer("no_anomaly", (), LONG), "It is an empty tank, or one long object"),
        (answer("ok", LONG, (plastic(-0.5),)), "or a resistive one at x = -50.0 ± 1.0 mm"),
        (
            answer("ok", (plastic(0, contrast=-0.4, material_source="measured"),)),
            "or plastic that fills part",
        ),
    ],
)
def test_rivals_are_in_the_answer(estimate, words):
    assert words in str(estimate)


def test_a_rival_that_says_nothing_new_gets_no_line():
    assert card_of(answer("ok", LONG, (plastic(0.31, a1=0.2),))).remarks == []


def test_with_several_the_keys_of_one_object_are_the_largests():
    record = answer("several", (plastic(0.5, a1=0.2), plastic(-0.5))).to_dict()
    assert (record["centre"], len(record["objects"])) == ([0.5, 0.0], 2)


def test_what_was_stated_is_shown_as_stated():
    stated = Assumptions(object_radius=0.19)
    found = solve(
        replace(load(ROOT / "resources/samples/ring.csv"), radius_mm=100.0), assumptions=stated
    )
    assert dict(card_of(found).tables[""])["Size"] == "38 mm across, as stated"
    dipoles = ROOT / "resources/samples/dipoles.csv"
    weak = solve(dipoles, assumptions=Assumptions(material="1.1", linearized=True))
    assert "1.1 times as conductive as the water, as stated" in str(weak)
    assert weak.contrast == pytest.approx(0.1 / 2.1)
    assert (solve(dipoles, assumptions=Assumptions()).contrast, "metal" in str(solve(dipoles))) == (
        None,
        False,
    )


def test_the_terminal_the_notebook_and_the_report_say_the_same(cli, tmp_path):
    path = ROOT / "resources/samples/ring.csv"
    found = solve(path)
    assert cli.run("solve", path) == 0
    assert cli.out.startswith(str(found))
    assert cli.run("report", path, "--output", tmp_path / "r.html") == 0
    assert card_of(found).body_html() in (tmp_path / "r.html").read_text("utf-8")
    assert card_of(found).body_html() in found._repr_html_()


def test_an_ordinary_file_gets_no_notes(tanks):
    recording = ktc("level1_1.mat")
    assert (solve(recording).notes, solve(simulate()).notes) == ((), ())
    assert "32 electrodes" in recording.notes[0]
