"""Sessions by hand on a bench where something goes wrong."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from eitgui import Placement, Session, load, open_session, solve
from eitgui.answer.card import headline
from eitgui.files.writers.readings import export_readings
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.faulty_benches import FaultyRing, Mishap
from tests.tanks import covers


@pytest.fixture
def session():
    with Session(hand_profile()) as made:
        yield made


def used_after(hand, words):
    first = next(index for index, step in enumerate(hand.steps) if words in step.text)
    return {angle for step in hand.steps[first:] for angle in step.angles_deg or ()}


@pytest.mark.parametrize(
    ("mishap", "avoided_deg"),
    [(Mishap("swapped throughout", 10, 0), (225, 247.5)), (Mishap("dead", 4, 0), (90,))],
)
def test_an_electrode_at_fault_is_named_and_then_avoided(session, mishap, avoided_deg):
    hand = Hand(FaultyRing(SimulatedRing(3), mishap))
    found = hand.finish(session)
    assert found.to_dict()["faults"] == mishap.named
    assert session.preferences.dead_electrodes_deg == avoided_deg
    assert not used_after(hand, "goes on without") & set(avoided_deg)
    assert found.verdict == "ok"
    assert covers(found, hand.ring.centre, slack=0.015)


def test_what_was_read_with_the_source_off_is_read_again(session):
    sound = SimulatedRing(3)
    hand = Hand(FaultyRing(sound, Mishap("no current", 0, 0)))
    hand.finish(session, lambda step: "No current flowed" in step.text or step.kind == "done")
    assert headline(session.analyse().estimate) == "The bench is at fault"
    hand.ring = sound
    for _ in range(3):
        hand.do(session)
    assert sum(abs(each.ohm) > 1 for each in session.state.readings) == 3


def test_after_a_break_one_placement_is_read_again(session, monkeypatch, tmp_path):
    ring = SimulatedRing(3)
    hand = Hand(ring)
    hand.finish(session, lambda _: len(session.state.readings) == 4)
    later = SimpleNamespace(now=lambda _: datetime.now(UTC) + timedelta(hours=1))
    monkeypatch.setattr("eitgui.session.journal.file.datetime", later)
    hand.ring = SimpleNamespace(ohm=lambda *where: 0.97 * ring.ohm(*where))
    found = hand.finish(session)
    (again,) = [step for step in hand.steps if "After the break" in step.text]
    assert again.angles_deg in [each.placement for each in session.state.readings[:4]]
    assert (found.verdict, covers(found, ring.centre)) == ("ok", True)
    export_readings(session.present(), tmp_path / "t.csv")
    assert solve(load(tmp_path / "t.csv")).centre == pytest.approx(found.centre, abs=0.005)


def test_an_object_that_has_just_gone_in_is_too_faint_and_not_absent(session):
    found = Hand(SimulatedRing(3, empty=True)).finish(session)
    assert (found.verdict, headline(found)) == ("no_anomaly", "Too faint to see")
    assert "nearer the wall" in str(found)


def test_a_baseline_that_was_doubted_and_stands_is_in_the_answer(session):
    hand = Hand(SimulatedRing(3))
    hand.finish(session, lambda _: len(session.state.taken["baseline"]) == 5)
    flawed, ohm = session.next_step().angles_deg, hand.ring.ohm
    hand.ring.ohm = lambda where, filled: ohm(where, filled) * (2 if where == flawed else 1)
    hand.finish(session, lambda step: step.kind == "insert")
    assert any("never settled: baseline 6" in note for note in session.present().notes)


def test_a_placement_with_no_measured_baseline_says_so(caplog):
    with open_session("simulated-ring") as session:
        session.prepare()
        session.advance()
        assert caplog.messages == []
        session.measure(Placement(0, 157.5, 45, 247.5))
        assert "no measured baseline" in caplog.text
        assert any("no baseline was measured" in note for note in session.present().notes)


def test_a_fault_is_withdrawn_with_its_evidence_and_is_never_in_the_profile(tmp_path):
    sound, path = SimulatedRing(3), tmp_path / "s.eitsession"
    with Session(hand_profile(), path) as session:
        hand = Hand(FaultyRing(sound, Mishap("dead", 4, 0)))
        hand.finish(session)
        session.assume(session.assumptions, replace(session.preferences, precision=0.04))
        assert session.preferences.dead_electrodes_deg == (90,)
        assert session.profile.design.dead_electrodes_deg == ()
    with Session(None, path) as session:
        assert session.preferences.dead_electrodes_deg == (90,)
        for row, each in enumerate(session.state.readings):
            if 90 in each.placement:
                session.correct_value("reading", row, 1, sound.ohm(each.placement, True))
        hand.ring = sound
        found = hand.finish(session)
        assert any("Electrode 5 seems sound" in step.text for step in hand.steps)
        assert (found.verdict, found.faults) == ("ok", ())
        assert session.preferences.dead_electrodes_deg == ()


@pytest.mark.parametrize("seed", range(3))
def test_two_values_of_one_placement_that_disagree_lead_to_a_retake(session, seed):
    hand = Hand(SimulatedRing(seed))
    hand.finish(session, lambda _: len(session.state.readings) == 6)
    typed = session.state.readings[2]
    session.correct_value("reading", 2, 1, 1.18 * typed.millivolts)
    session.bench.enter("1", repr(typed.millivolts))
    session.measure(typed.placement)
    assert session.next_step().angles_deg == typed.placement
    found = hand.finish(session)
    assert (found.verdict, found.faults, session.state.avoided_deg) == ("ok", (), ())
    assert covers(found, hand.ring.centre, slack=0.015)
