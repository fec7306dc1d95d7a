"""Messages name a setting by its flag. The window has no flags, and gives its label instead."""

import re

from eitgui.inference.assumptions import Assumptions
from eitgui.read_options import ReadOptions
from eitgui.settings import declared

_FLAG = re.compile(r"(?<![^\s(])--[a-z][a-z-]*( FILE)?")
_LABELS = {
    each.flag: "“{}”".format(re.sub(r" \(.*\)", "", each.about.label))
    for kind in (ReadOptions, Assumptions)
    for each in declared(kind).values()
} | {"--baseline": "“Baseline”", "--frame": "the slider", "--whole-frames": "whole frames"}


def without_flags(text: str) -> str:
    return _FLAG.sub(lambda found: _LABELS.get(found[0].removesuffix(" FILE"), found[0]), text)
