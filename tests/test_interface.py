"""Whatever a release offered to scripts is still there, and is called in the same way."""

import inspect
import json
from functools import reduce

import pytest

import eitgui
from eitgui.cli.main import _parser
from tests.tanks import ROOT

RELEASES = sorted((ROOT / "tests" / "samples").glob("interface-*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_names_and_arguments(released):
    for name, before in released["names"].items():
        found = reduce(getattr, name.split("."), eitgui)
        if before is None:
            continue
        now = inspect.signature(found).parameters
        by_position = [old for old, kind, _ in before if kind != "KEYWORD_ONLY"]
        assert list(now)[: len(by_position)] == by_position, name
        assert {old for old, _, _ in before} <= set(now), name
        required = {each.name for each in now.values() if each.default is each.empty}
        assert required <= {old for old, _, optional in before if not optional}, name


def test_commands_and_flags(released):
    for command, flags in released["flags"].items():
        assert set(flags) <= set(_parser(command or None)._option_string_actions), command


def test_json_keys(released, cli):
    assert set(released["json"]) <= set(cli.json("solve", ROOT / "resources/samples/ring.csv"))


def test_a_step_still_unpacks_into_four():
    with eitgui.open_session("simulated") as session:
        kind, _, action, angles_deg = session.next_step()
    assert (kind, action, angles_deg) == ("connect", "Connect", None)
