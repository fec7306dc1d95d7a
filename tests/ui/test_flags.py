"""The window never tells its user to give a flag."""

import ast
import re

from eitgui.ui.display.flags import without_flags
from tests.tanks import ROOT

FLAG = re.compile(r"(?<![^\s(])--[a-z]")


def test_each_flag_in_a_message_has_a_label():
    texts = [
        node.value
        for path in (ROOT / "eitgui").rglob("*.py")
        if "cli" not in path.parts[len(ROOT.parts) :]
        and path.name not in ("flags.py", "findings.py", "settings.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and FLAG.search(node.value)
    ]
    assert len(texts) > 30
    assert [each for each in map(without_flags, texts) if FLAG.search(each)] == []


def test_a_message_and_a_note_come_without_them(operator):
    operator.controller.message.emit("error", "give --electrodes, or --pattern FILE")
    assert operator.banner == "give “Electrodes”, or “Pattern file”"
