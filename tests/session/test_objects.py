"""Material, form and size belong to one object."""

import json
from dataclasses import replace

import pytest

from eitgui import Session, load, solve
from eitgui.bench.phantoms import Phantom
from eitgui.files.toml_settings import load_profile
from eitgui.inference.assumptions import Description
from tests.by_hand import Hand, SimulatedRing, hand_profile


@pytest.fixture(scope="module")
def two_objects(tmp_path_factory):
    path = tmp_path_factory.mktemp("objects") / "run.eitsession"
    with Session(hand_profile(), path) as session:
        hand = Hand(SimulatedRing(3))
        first = hand.finish(session)
        session.next_object()
        session.assume(replace(session.assumptions, material="0.5"), session.preferences)
        hand.finish(session, lambda _: len(session.state.readings) == 2)
        return path, first, session.earlier_answers()[0]


def test_a_later_material_leaves_an_earlier_answer_alone(two_objects):
    path, first, earlier = two_objects
    for again in (earlier, solve(load(path), frame=1)):
        assert again.ellipse.radius == pytest.approx(first.ellipse.radius)
    assert load(path).only(2).assumptions.material == "0.5"


def test_a_stored_session_keeps_the_material_that_it_gave_to_all(two_objects, tmp_path):
    start, *rest = two_objects[0].read_text().splitlines()
    old = tmp_path / "old.eitsession"
    old.write_text("\n".join([json.dumps(json.loads(start) | {"version": 3}), *rest, ""]))
    assert load(old).only(1).assumptions.material == "0.5"
    with Session(None, old) as session:
        session.assume(replace(session.assumptions, material="2"), session.preferences)
    assert [load(old).only(k).assumptions.material for k in (1, 2)] == ["0.5", "2"]


def test_what_is_said_of_an_object_outlasts_a_restart_but_not_the_object(tmp_path):
    path, said = tmp_path / "run.eitsession", Description(material="plastic", object_radius=0.2)
    with Session(hand_profile(), path) as session:
        Hand(SimulatedRing(3)).finish(session, lambda step: step.kind == "insert")
        session.describe(said)
    with Session(hand_profile(), path) as session:
        assert Description.of(session.assumptions) == said
        session.next_object()
        assert Description.of(session.assumptions) == Description()


@pytest.mark.parametrize(("radius", "can_tell"), [(0.33, True), (0.08, False)])
def test_the_material_is_offered_where_the_bench_can_tell_it(radius, can_tell):
    profile = load_profile("simulated-ring")
    agar = Phantom(x=0.4, y=0.2, a1=radius, a2=radius, material="0.4")
    simulation = replace(profile.simulation, objects=(agar,))
    design = replace(profile.design, contrast_precision=0.1)
    with Session(replace(profile, simulation=simulation, design=design)) as session:
        while session.next_step().kind != "done":
            session.advance()
        offer = session.refinement("material")
        assert (offer is None or not offer.may_stay_open) == can_tell
        if can_tell:
            session.refine_material()
            while session.next_step().kind != "done":
                session.advance()
            assert session.analyse().estimate.contrast == pytest.approx(-3 / 7, abs=0.1)
