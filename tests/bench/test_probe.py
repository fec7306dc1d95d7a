"""A probe is any four pins, and may stand still while the object turns."""

import re
from dataclasses import replace

import numpy as np
import pytest

from eitgui import InputError, Session
from eitgui.bench.placing import parse_placement, placement_in_words, placement_text
from eitgui.bench.profile import Profile
from eitgui.files.toml_settings import load_profile
from eitgui.files.writers.template import render_template
from eitgui.session.guide import checks
from eitgui.settings import from_table
from tests.rigs import Rig
from tests.tanks import miss

PROBE = {"kind": "probe", "pins_deg": [-60, 10, -20, 50]}


def profile_of(**tables):
    return from_table(Profile, {"source": {"driver": "keithley2400"}, "electrodes": PROBE} | tables)


@pytest.mark.parametrize(
    ("moves", "what", "leads"),
    [("probe", "probe", (340, 50, 20, 90)), ("object", "table", (260, 330, 300, 10))],
)
def test_one_angle_names_a_placement(moves, what, leads):
    electrodes = profile_of(stage={"moves": moves}).electrodes
    placement = parse_placement("40°", electrodes)
    assert (placement, placement_text(placement, electrodes)) == (leads, "40")
    assert placement_in_words(placement, electrodes) == f"{what} at 40°"
    assert placement_in_words(placement.reciprocal, electrodes).startswith(
        f"{what} at 40°, current"
    )


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"electrodes": PROBE | {"pins_deg": [1, 2, 3]}}, "four different angles"),
        ({"electrodes": PROBE | {"pins_deg": [0, 20, 40, 360]}}, "four different angles"),
        ({"electrodes": PROBE | {"kind": "ring"}}, 'needs kind = "probe"'),
        ({"tank": {"shape": "oval", "width_mm": 200, "length_mm": 150}}, "round tank"),
        ({"electrodes": {}, "stage": {"driver": "grbl"}}, "a stage needs"),
        ({"stage": {"travel_deg": [10, 90]}}, "include 0"),
        ({"stage": {"travel_deg": [-9000, 90]}}, "travel_deg must be"),
        ({"stage": {"driver": "grbl"}, "source": {"driver": "manual"}}, "a source with a driver"),
    ],
)
def test_what_cannot_be_built_is_refused(tables, complaint):
    with pytest.raises(InputError, match=complaint):
        profile_of(**tables)


def test_a_turntable_by_hand_has_one_baseline():
    table = load_profile("turntable")
    changes = {"electrodes": table.electrodes, "stage": table.stage, "design": table.design}
    with Rig("keithley2400", **changes) as rig, Session(rig.profile) as session:
        while (step := session.next_step()).kind != "done":
            assert step.angles_deg is None or "table at " in step.text
            rig.obey(step)
            session.advance()
        assert miss(session.analyse().estimate, rig.truth.centre) < 0.08
        assert [len(session.state.taken[each]) for each in ("check", "baseline")] == [2, 1]
        assert checks.reciprocal_pair(session.state)


def test_the_template_has_the_pins_at_true_size():
    profile = load_profile("probe")
    page = render_template(replace(profile, name="<b>"), 204)
    crosses = np.array(re.findall(r'd="M(\S+) (\S+)h6m', page), float)
    pins = crosses[:, 0] + 3 - 1j * crosses[:, 1]
    assert pins == pytest.approx(
        100j * np.exp(1j * np.radians(profile.electrodes.pins_deg)), abs=0.01
    )
    assert re.findall(r">([IV][+−])<", page) == ["I+", "I−", "V+", "V−"]
    assert (">350°<" in page, "&lt;b&gt;" in page) == (True, True)
