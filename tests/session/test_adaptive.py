"""What a session by hand plans, when it stops, and what it says to expect."""

import json
from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, InputError, Placement, Preferences, Session, load
from eitgui.answer.intervals import Shown
from eitgui.bench.base import Measurement
from eitgui.bench.profile import Limits
from eitgui.bench.typed import typed_measurement
from eitgui.files.toml_settings import load_profile
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session.baselines.pairs import planned_pairs
from eitgui.session.guide.causes import cause_of
from eitgui.session.journal.state import Taken
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.tanks import ROOT

RING_DEG = 22.5 * np.arange(16)


def test_the_plan_follows_the_tank_the_form_the_goal_and_the_precision():
    beaker = load_profile("beaker")
    profiles = [
        hand_profile(),
        hand_profile(design=Preferences(goal="shape")),
        hand_profile(design=Preferences(precision=0.01)),
        replace(beaker, assumptions=Assumptions(form="ball")),
        replace(beaker, assumptions=Assumptions(form="rod")),
        hand_profile(assumptions=Assumptions(form="ball")),  # in water too shallow for most balls
    ]
    plans = [frozenset(planned_pairs(each)) for each in profiles]
    assert [len(each) for each in plans] == [10, 12, 12, 12, 12, 12]
    assert len(set(plans)) == len(plans)


def test_the_order_follows_the_object_and_a_finer_precision_reads_on():
    orders = []
    for seed, precision in ((4, 0.05), (5, 0.05), (4, 0.01)):
        with Session(hand_profile(design=Preferences(precision=precision))) as session:
            Hand(SimulatedRing(seed, ring_seed=4)).finish(session)
            orders.append([each.placement for each in session.state.readings])
    assert orders[0] != orders[1]
    assert 8 <= max(len(orders[0]), len(orders[1])) < len(orders[2])


def test_a_plan_that_is_begun_stands_when_the_goal_changes():
    hand = Hand(SimulatedRing(4))
    with Session(hand_profile()) as session:
        hand.finish(session, lambda _: len(session.state.taken["baseline"]) == 3)
        step = session.next_step()
        session.assume(session.assumptions, Preferences(goal="shape"))
        assert session.next_step() == step


def test_a_session_of_version_2_goes_on_with_the_baselines_that_it_has(tmp_path):
    lines = (ROOT / "tests/samples/version-2.eitsession").read_bytes().splitlines(keepends=True)
    events = [json.loads(line) for line in lines]
    for kind, number in (("baseline", 7), ("reading", 3)):
        plain = [k for k, e in enumerate(events) if e["event"] == kind and "retakes" not in e]
        path = tmp_path / f"{kind}{number}.eitsession"
        path.write_bytes(b"".join(lines[: plain[number]]))
        with Session(None, path) as session:
            session.connect()
            step, own = session.next_step(), [e.placement for e in session.state.taken["baseline"]]
            if kind == "baseline":
                assert ("Baseline 8 of 10" in step.text, step.angles_deg in own) == (True, False)
            else:
                assert (len(set(own)), step.kind, step.angles_deg in own) == (12, "measure", True)


def _refined(hand, path):
    """The estimates before and after, if refining is offered."""
    with Session(hand_profile(), path) as session:
        with pytest.raises(InputError, match="no object"):
            session.refine_shape()
        before = hand.finish(session)
        if not session.refinement():
            return None
        session.refine_shape()
    with Session(None, path) as session:
        session.connect()
        assert "for the shape" in session.next_step().text
        after = hand.finish(session)
        assert session.refinement() is None
    return before, after, hand.ring.shape


def test_the_shape_is_refined_on_request(tmp_path):
    """The benchmark `hand_refine` checks the forecast of placements, which holds in the median."""
    long = (ring for ring in map(SimulatedRing, range(26)) if ring.shape.a1 > 1.5 * ring.shape.a2)
    runs = (_refined(Hand(ring), tmp_path / f"{k}.eitsession") for k, ring in enumerate(long))
    before, after, truth = next(filter(None, runs))
    before_deg, after_deg = (np.ptp(each.intervals["orientation_deg"]) for each in (before, after))
    assert after_deg <= 20 < before_deg
    assert orientation_gap_deg(after.ellipse.orientation_deg, truth.orientation_deg) < 10


def cause(typed_mv, right_mv, on_13_mv):
    placement, on_13 = Placement(0, 45, 202.5, 247.5), Placement(0, 45, 202.5, 270)
    raw = Measurement((1e-3,), (typed_mv / 1000,))
    known = {placement: right_mv, on_13: on_13_mv}
    taken = Taken(placement, raw.ohm, 0.0, "", raw)
    return cause_of(taken, RING_DEG, lambda each: np.array([known.get(e, 40) for e in each]), True)


@pytest.mark.parametrize(
    ("typed_mv", "words"),
    [
        (93.8, "two digits may be swapped, for 98.3 would fit"),
        (89.3, "two digits may be swapped, for 98.3 would fit"),
        (109.1, "it fits V− on electrode 13, which would read 110 mV"),
        (91.1, "the others predict about 98.3 mV"),
        (0.0976, "it is a thousand times too small, as if in volts"),
    ],
)
def test_a_cause_is_named_only_if_it_predicts_the_value(typed_mv, words):
    assert cause(typed_mv, 98.3, 109.8).words == words


@pytest.mark.parametrize("text", ["97.6", "97,6 mV", "0.0976 V", "0.0976v", "97600 µV", "97600uV"])
def test_a_value_may_carry_its_unit(text):
    assert typed_measurement(Limits(), "500 µA", text).ohm == pytest.approx(195.2)


@pytest.mark.parametrize("text", ["97.6 mA", "V", "97.6 kV"])
def test_another_unit_is_refused(text):
    with pytest.raises(InputError, match=r"must be in V|is not a number"):
        typed_measurement(Limits(), "1", text)


def test_the_report_states_what_the_journal_holds(tmp_path):
    hand, path = Hand(SimulatedRing(4), "tenfold", 4), tmp_path / "run.eitsession"
    with Session(hand_profile(), path) as session:
        hand.finish(session, lambda _: len(session.state.taken["baseline"]) == 4)
        right_mv = session.state.taken["baseline"][2].millivolts
        session.correct_value("check", 0, "1", "700", "-690")
    said = [f"{name}: {text}" for name, text in load(path).bench]
    assert [each for each in said if each.startswith(("Current", "Retaken"))] == [
        "Current: 1 mA, as typed: 5 of 6 values",
        "Current: 1 mA, as typed, reversed: 1 of 6 values",
        f"Retaken: baseline 3: {10 * right_mv:.4g} mV, then {right_mv:.4g} mV",
    ]
    assert any(each.startswith("Corrected: check 1:") for each in said)


@pytest.mark.parametrize(
    ("value", "interval", "text", "ends"),
    [
        (19.2, (17.8, 24.1), "19 (18 to 24)", ("18", "24")),
        (19.2, (16.4, 23.1), "19 ± 4", ("15", "23")),
        (-0.01, (-0.52, 0.49), "0.0 ± 0.5", ("-0.5", "0.5")),
    ],
)
def test_an_interval_reads_the_same_in_words_and_by_its_ends(value, interval, text, ends):
    assert (str(Shown.of(value, interval)), Shown.of(value, interval).ends) == (text, ends)
