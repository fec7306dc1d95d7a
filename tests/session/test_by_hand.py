"""Whole sessions with hand-moved leads: paired baselines, slips, mending, and further objects."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from eitgui import InputError, Placement, Preferences, Session, load, solve
from eitgui.answer.truth import Truth
from eitgui.bench.vessel import Electrodes
from eitgui.design.route import lead_moves
from eitgui.physics.placement import empty_tank
from eitgui.session.baselines.pairs import planned_pairs
from eitgui.session.guide.checks import warnings
from tests.by_hand import Hand, SimulatedRing, hand_profile, whole_session
from tests.real_rings import RealRing
from tests.tanks import covers, miss

ELSEWHERE = Placement(0, 45, 135, 112.5)


def at(kind):
    return lambda step: step.kind == kind


def retakes(hand):
    return [step for step in hand.steps if step.action in ("Retake", "Retry")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.eitsession"


@pytest.fixture
def session(path):
    with Session(hand_profile(), path) as made:
        yield made


@pytest.mark.parametrize("case", [("1_3", 1, 2), ("iirc", 47, 11)], ids=str)
@pytest.mark.statistics
def test_a_real_object_in_few_placements_and_moves(tanks, session, case):
    hand = Hand(RealRing(*case))
    found = hand.finish(session)
    assert (found.verdict, found.provisional) == ("ok", False)
    assert miss(found, hand.ring.centre) < 0.035
    assert (hand.placements in (20, 21), retakes(hand)) == (True, [])
    assert hand.moves <= 56
    empty, filled = (
        {s.angles_deg for s in hand.steps if s.kind == k} for k in ("baseline", "measure")
    )
    assert filled < empty
    assert re.match(r"Done: .*passed its test", session.next_step().text)
    assert "I+" not in session.next_step().text


@pytest.mark.statistics
def test_an_uneven_ring_is_not_taken_for_noise_that_hides_a_second_object(tanks):
    found = whole_session(Hand(RealRing("4_4", 1, turn=2)))
    assert (found.verdict, len(found.objects)) == ("several", 2)


@pytest.mark.parametrize(("style", "turn"), [("paired", 6), ("short", 0)])
@pytest.mark.statistics
def test_a_real_empty_tank_holds_no_object(tanks, style, turn):
    hand = Hand(RealRing("sciospec", 2, turn))
    assert whole_session(hand, hand_profile(style)).verdict == "no_anomaly"
    assert "remove" not in {step.kind for step in hand.steps}


@pytest.mark.parametrize(
    "electrodes",
    [
        Electrodes(count=8),
        Electrodes(count=32, first_deg=270, clockwise=True),
        Electrodes(angles_deg=(0, 100, 40, 150, 200, 230, 290, 330, 70, 260)),
    ],
)
def test_the_planned_pairs_suit_any_ring(electrodes):
    dead = Preferences(dead_electrodes_deg=(electrodes.ring_deg[2],))
    pairs = planned_pairs(replace(hand_profile(), electrodes=electrodes, design=dead))
    assert len(set(pairs)) == 10
    assert electrodes.ring_deg[2] not in np.ravel(pairs)
    assert (empty_tank(pairs) > 0).all()
    assert sum(lead_moves(*each) for each in pairwise(pairs)) <= 27


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ("sign", "sign is reversed"),
        ("forgotten", "leads had not moved"),
        ("tenfold", "ten times too large"),
    ],
)
@pytest.mark.parametrize("slip_at", [8, 19], ids=["baseline", "reading"])
def test_a_slip_is_named_and_retaken_at_once(session, slip, words, slip_at):
    hand = Hand(SimulatedRing(4), slip, slip_at)
    hand.finish(session, lambda _: hand.slipped)
    wrong, retake = hand.steps[-1], session.next_step()
    assert words in retake.text
    assert (retake.kind, retake.angles_deg) == (wrong.kind, wrong.angles_deg)
    hand.do(session)
    assert session.next_step().retakes is None


@pytest.fixture
def every_pair(monkeypatch):
    """Seven readings have one to spare, so a nearby object explains a modest slip as well."""
    monkeypatch.setattr("eitgui.session.baselines.styles._FEWEST_FLAT", 10)


def test_a_slip_that_shows_only_later_is_retaken_before_the_end(session, every_pair):
    hand = Hand(SimulatedRing(4))
    hand.finish(session, at("measure"))
    hand.do(session)
    # Half of this is within what a real object and ring may add, beside a shift of 0.07.
    session.correct_value("reading", 0, 1, 1.25 * session.state.readings[0].millivolts)
    assert session.next_step().retakes is None
    found = hand.finish(session)
    assert ["reading 1:" in step.text for step in retakes(hand)] == [True]
    assert covers(found, hand.ring.centre)


@pytest.mark.parametrize("seed", [0, 2])
def test_a_wrong_baseline_is_doubted_and_gives_no_wrong_answer(session, seed, every_pair):
    hand, session.seed = Hand(SimulatedRing(4)), seed
    hand.finish(session, at("insert"))
    session.correct_value("baseline", 9, 1, 1.15 * session.state.taken["baseline"][9].millivolts)
    found = hand.finish(session)
    flawed = session.state.taken["baseline"][9]
    assert flawed.placement in [step.angles_deg for step in retakes(hand)]
    assert (found.verdict, hand.placements <= 27) == ("ok", True)
    assert covers(found, hand.ring.centre)


def test_a_confirmed_value_stands_and_a_failure_is_not_headed_done(session):
    hand = Hand(SimulatedRing(4))
    hand.finish(session, lambda _: len(session.state.readings) == 7)
    flawed, ohm = session.next_step().angles_deg, hand.ring.ohm
    hand.ring.ohm = lambda where, filled: (
        ohm(where, filled) * (3 if filled and where == flawed else 1)
    )
    assert hand.finish(session).verdict == "poor_fit"
    assert [step.angles_deg for step in retakes(hand)] == [flawed] * 2  # the reading, its baseline
    assert session.next_step().text.startswith("No answer")
    assert any("Reading 8 is far" in note for note in session.analyse().estimate.notes)


def test_a_failed_check_stops_until_it_is_retried_or_passed_over(session):
    session.connect()
    for _ in range(2):
        session.bench.enter("1", "-250")
        session.advance()
        assert (session.next_step().action, session.next_step().offers) == ("Retry", ("go_on",))
    session.go_on()
    assert "Reciprocity check" in session.next_step().text


def test_no_script_is_held_up_for_ever_by_a_meter_that_is_stuck(session):
    session.connect()
    for _ in range(80):
        if session.next_step().kind == "done":
            break
        session.bench.enter("1", "-3")
        session.advance()
    assert session.next_step().kind == "done"
    assert session.analyse().estimate.verdict != "ok"


def test_a_further_reading_is_provisional_until_its_baseline_even_in_drifted_water(session, path):
    hand = Hand(SimulatedRing(4))
    hand.finish(session)
    count = len(session.state.readings)
    session.bench.enter("1", repr(hand.read(ELSEWHERE)))
    session.measure(ELSEWHERE)
    assert session.analyse().estimate.provisional
    assert "provisional" in solve(load(path)).notes[0]
    with pytest.raises(InputError, match="wait for their baselines"):
        session.next_object()
    assert session.next_step().kind == "remove"
    ohm = hand.ring.ohm
    hand.ring.ohm = lambda *where: 1.05 * ohm(*where)
    found = hand.finish(session)
    assert (found.verdict, found.provisional, retakes(hand)) == ("ok", False, [])
    assert found.readings == count + 1
    assert session.present().frame().baseline_ohm[count] == pytest.approx(
        ohm(ELSEWHERE, False), rel=0.01
    )


def test_one_verdict_for_the_same_readings(path):
    hand = Hand(SimulatedRing(6))
    for count in (3, 8):
        with Session(hand_profile(), path) as session:
            hand.finish(session, lambda _, count=count: len(session.state.readings) == count)
            live, step = session.analyse().estimate.to_dict(), session.next_step()
        assert solve(load(path)).to_dict() == live
        with Session(None, path) as session:
            session.connect()
            assert (session.analyse().estimate.to_dict(), session.next_step()) == (live, step)


def test_further_objects_are_frames_on_the_same_or_a_fresh_baseline(session, path, cli):
    hands = [Hand(SimulatedRing(seed, ring_seed=4)) for seed in (4, 5, 6)]
    answers = [hands[0].finish(session)]
    for hand, fresh in zip(hands[1:], (False, True), strict=True):
        session.next_object(fresh_baseline=fresh)
        answers.append(hand.finish(session))
    readings = np.array([len(frame.taken.nonzero()[0]) for frame in session.recording().frames])
    assert set(readings) <= {8, 9}  # rounding steers the sampler, and so the stop
    assert [hand.placements - hand.retakes for hand in hands] == [*readings + np.array([12, 0, 10])]
    assert sum(hand.retakes for hand in hands) <= 1
    assert hands[2].steps[0].kind == "remove"
    assert [each.centre for each in session.earlier_answers()] == [a.centre for a in answers[:2]]
    frames = cli.json("solve", path, "--frame", "all")["frames"]
    for frame, hand in zip(frames, hands, strict=True):
        assert abs(complex(*frame["centre"]) - hand.ring.centre) < 0.03
    assert cli.run("report", path, "--frame", 2, "--output", path.with_suffix(".html")) == 0
    assert "frame 2" in path.with_suffix(".html").read_text("utf-8")


def test_numbering_is_corrected_afterwards(session, path):
    hand = Hand(SimulatedRing(4))
    hand.finish(session, lambda _: len(session.state.readings) == 5)
    wording = session.next_step().text
    session.renumber(90, clockwise=True)
    assert session.next_step().text == wording
    ohm = hand.ring.ohm
    hand.ring.ohm = lambda where, filled: ohm(Placement.of(90 - np.array(where)), filled)
    hand.finish(session)
    assert miss(solve(load(path)), 1j * hand.ring.centre.conjugate()) < 0.03


def test_the_journal_keeps_a_mistyped_value_and_its_correction(session, path):
    hand = Hand(SimulatedRing(4), "tenfold", 5)
    hand.finish(session, lambda _: hand.slipped)
    wrong_mv = session.state.taken["baseline"][3].millivolts
    session.correct_value("baseline", 3, "1", f"{wrong_mv / 10:.4f}".replace(".", ","))
    assert session.next_step().retakes is None
    assert session.state.taken["baseline"][3].earlier_ohms == pytest.approx((wrong_mv,))
    assert [f'"event": "{name}"' in path.read_text() for name in ("retype", "baseline")] == [
        True
    ] * 2
    with pytest.raises(InputError, match="no baseline with index 9"):
        session.retake("baseline", 9)


def test_the_checks_results_and_each_objects_truth_are_kept(tmp_path):
    path, hand = tmp_path / "run.eitsession", Hand(SimulatedRing(4))
    with Session(hand_profile(), path) as session:
        hand.finish(session, lambda _: len(session.state.readings) == 1)
        session.state_truths([Truth(0.1, 0.2, 0.15)])
        session.next_object(fresh_baseline=True)
        assert (session.present().frame_of, session.present().truths) == ((2, 2), {1: ()})
        hand.finish(session, lambda step: step.kind == "baseline")
        saltier = hand.ring.ohm(Placement(*session.next_step().angles_deg), False) / 2
        session.bench.enter("1", str(saltier))
        session.advance()
        assert warnings(session.state, session.bench) == []
    recording = load(path)
    contact, reciprocity = (text for name, text in recording.bench if name == "Check")
    assert re.fullmatch(r"Contact at \d+ and \d+: \d+ Ω, passed\.", contact)
    assert re.fullmatch(r"Reciprocity: the two differ by 0\.\d%, passed\.", reciprocity)
    assert recording.truths == {1: (Truth(0.1, 0.2, 0.15),)}
