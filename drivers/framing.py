"""Whole frames from the lines that a board prints."""

import math
import re
from dataclasses import dataclass

SEPARATORS = {"comma": ",", "semicolon": ";", "space": None}  # a tab counts as a space
_LABEL = re.compile(r"[^:=,;]{0,30}[:=]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf|ovf)", re.IGNORECASE)


@dataclass(frozen=True)
class Framing:
    values: int  # in a frame
    separator: str = "comma"
    marker: str = ""  # how the line above a frame's rows starts; none if a frame is one line
    leading: int = 0  # numbers at the start of each line that are no readings
    stale_frames: int = 3  # that are passed over after a change


def numbers_in(line: str, separator: str) -> list[float] | None:
    """After any label; None unless all are numbers. What overflowed is NaN."""
    text = line[label.end() :] if (label := _LABEL.match(line)) else line
    mark = SEPARATORS[separator]
    fields = [each.strip() for each in text.strip(" \t[]").removesuffix(mark or "").split(mark)]
    if not (fields and all(map(_NUMBER.fullmatch, fields))):
        return None
    values = (math.nan if each[-1].isalpha() else float(each) for each in fields)
    return [each if abs(each) < 1e100 else math.nan for each in values]


class Framer:
    """Rows count as a frame only between two markers, with nothing else among them."""

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._rows: list[list[float]] | None = None  # None until a marker comes

    def _whole(self, rows: list[list[float]]) -> list[float] | None:
        values = [value for row in rows for value in row[self._framing.leading :]]
        even = len({len(row) for row in rows}) == 1
        return values if even and len(values) == self._framing.values else None

    def is_marker(self, line: str) -> bool:
        return bool(self._framing.marker) and line.startswith(self._framing.marker)

    def take(self, line: str) -> list[float] | None:
        """The frame that this line completes, if it does."""
        if self.is_marker(line):
            rows, self._rows = self._rows, []
            return self._whole(rows or [])
        row = numbers_in(line, self._framing.separator)
        if not self._framing.marker:
            return self._whole([row]) if row else None
        if self._rows is not None and row and len(self._rows) < self._framing.values:
            self._rows.append(row)
        elif row or not self._whole(self._rows or []):  # words may follow a frame, but not part it
            self._rows = None
        return None
