"""What the manual shows to scripts is there, and is described."""

import inspect
import re
from dataclasses import fields

import eitgui
from eitgui.cli.main import _COMMANDS, _parser
from tests.tanks import ROOT

SAMPLE = ROOT / "resources/samples/ring.csv"


def rows_below(page, heading):
    text = (ROOT / "docs" / page).read_text("utf-8").partition(heading)[2].partition("\n## ")[0]
    return [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")][
        1:
    ]


def test_names_and_arguments():
    calls = [
        re.fullmatch(r"`(\w+)\((.*)\)`", row[0])
        for row in rows_below("scripting.md", "## Reference")
    ]
    calls = list(filter(None, calls))
    assert len(calls) >= 6
    for name, arguments in (each.groups() for each in calls):
        shown = [each.partition("=")[0] for each in arguments.split(", ") if each != "*"]
        assert list(inspect.signature(getattr(eitgui, name)).parameters)[: len(shown)] == shown


def test_attributes():
    rows = {row[0].strip("`"): row[1] for row in rows_below("scripting.md", "## Reference")}
    rows["Session"] += "".join(text for name, text in rows.items() if name.startswith("…"))
    with eitgui.open_session("simulated") as session:
        session.prepare()
        owners = eitgui.load(SAMPLE), eitgui.solve(SAMPLE), session.analyse().suggestion, session
        for owner in owners:
            listed = re.sub(
                r" \([^)]*\)|\. (A role|With|Each).*?\.(?= |$|`)", "", rows[type(owner).__name__]
            )
            names = set(re.findall(r"`([a-z_]+)[`(]", listed))
            assert len(names) >= 4
            assert {each for each in names if not hasattr(owner, each)} == set()


def test_flags():
    known = {flag for each in _COMMANDS for flag in _parser(each)._option_string_actions}
    shown = set(re.findall(r"--[a-z][a-z-]+", (ROOT / "docs/command-line.md").read_text("utf-8")))
    assert shown - known == set()
    assert {each.name for each in fields(eitgui.Assumptions)} < set(
        vars(_parser("solve").parse_args(["x"]))
    )


def test_json_keys(cli):
    shown = {
        key
        for row in rows_below("command-line.md", "## JSON")
        for key in re.findall(r"`(\w+)`", row[0])
    }
    given = {*cli.json("solve", SAMPLE), *cli.json("replay", SAMPLE, "--readings", 1)}
    assert shown == given


def test_each_public_name_is_described():
    for name in eitgui.__all__:
        text = getattr(eitgui, name).__doc__ or ""
        assert len(text) > 40, name
        assert not text.startswith(f"{name}("), name  # what a dataclass writes for itself
