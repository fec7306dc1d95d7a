"""Listen to a board that prints frames, and propose the settings that read it."""

import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

import numpy as np

from drivers.errors import GarbledError
from drivers.framing import SEPARATORS, Framer, numbers_in
from drivers.link import Link
from drivers.printing_ring import Lines
from drivers.stream import Stream
from eitgui.arrays import Floats
from eitgui.bench.profile import Profile
from eitgui.bench.stream import StreamSettings
from eitgui.errors import InputError
from eitgui.inference.layouts.choice import choose_layout
from eitgui.inference.layouts.layout import ring_sizes
from eitgui.progress import Progress, unwatched
from eitgui.read_options import MissingOptionError, ReadOptions
from eitgui.settings import from_table, to_table

_BAUDS = (115200, 9600, 230400, 57600, 38400, 19200, 460800, 921600, 250000, 500000, 1000000)
_BYTES_TO_JUDGE = 600  # more than a boot loader prints at a rate of its own
_FRAMES_WANTED, _FEWEST_FRAMES = 8, 2
_FEWEST_IN_A_ROW = 3
_LONGEST_S = 20.0


class Proposal(NamedTuple):
    baud: int
    lines: list[str]  # as they came
    profile: Profile | None  # None if they could not be made out
    account: str


def _is_legible(link: Link) -> bool:
    heard = b""
    while len(heard) < _BYTES_TO_JUDGE:
        heard += link.read_bytes(None, link.deadline())
    return len(re.findall(rb"[\x20-\x7e\t\r\n]", heard[-200:])) > 195


def _frames(lines: Sequence[str], settings: StreamSettings) -> Floats:
    framer = Framer(settings.framing)
    return np.array([frame for line in lines if (frame := framer.take(line))])


def _rows_under_markers(lines: Sequence[str], widths: list[int]) -> dict[str, int]:
    """For the lines of words that come most often, the usual count of rows between two of them."""
    words = [
        re.split(r"\d", line)[0].strip() if width < _FEWEST_IN_A_ROW else ""
        for line, width in zip(lines, widths, strict=True)
    ]
    counts = {}
    for marker, _ in Counter(filter(None, words)).most_common(3):
        places = [index for index, each in enumerate(words) if each == marker]
        rows = [sum(e >= _FEWEST_IN_A_ROW for e in widths[a:b]) for a, b in pairwise(places)]
        if rows and mode(rows) > 1:
            counts[marker] = mode(rows)
    return counts


def _framings(lines: Sequence[str]) -> Iterator[StreamSettings]:
    """Each that gives frames of a length that some ring has."""
    by_separator = {e: [len(numbers_in(line, e) or ()) for line in lines] for e in SEPARATORS}
    separator, widths = max(by_separator.items(), key=lambda each: sum(each[1]))
    width = mode([each for each in widths if each >= _FEWEST_IN_A_ROW] or [0])
    for marker, rows in (_rows_under_markers(lines, widths) | {"": 1}).items():
        for leading in (0, 1, 2):
            values = rows * (width - leading)
            if values > 0 and ring_sizes(values, ReadOptions()):
                table = {"values": values, "separator": separator, "marker": marker}
                yield from_table(StreamSettings, table | {"leading": leading})


def _hear(link: Link, progress: Progress) -> list[str]:
    lines, began, next_look = list[str](), time.monotonic(), _FRAMES_WANTED
    link.discard_input()
    incoming = Lines(link)
    while time.monotonic() < began + _LONGEST_S:
        lines += incoming.receive(link.deadline())
        progress((time.monotonic() - began) / _LONGEST_S)
        if len(lines) >= next_look:
            if any(len(_frames(lines, each)) >= _FRAMES_WANTED for each in _framings(lines)):
                break
            next_look = round(1.3 * next_look)
    return lines


def _read_as(profile: Profile, settings: StreamSettings, frames: Floats) -> tuple[Profile, str]:
    baseline = np.median(frames[len(frames) // 2 :], axis=0)  # the first may be stale
    layout, notes = choose_layout(baseline, baseline, ReadOptions())
    spans = {
        "drive_span": layout.drive_span,
        "sense_span": layout.sense_span,
        "order": layout.order,
    }
    settings = from_table(StreamSettings, to_table(settings) | spans)
    electrodes = profile.electrodes
    if len(electrodes.ring_deg) != layout.ring_size:
        electrodes = replace(electrodes, kind="ring", count=layout.ring_size, angles_deg=())
    how = f"as rows below {settings.marker!r}" if settings.marker else "one a line"
    account = f"Frames of {settings.values} values, {how}, from {layout.ring_size} electrodes."
    return replace(profile, electrodes=electrodes, stream=settings), " ".join([account, *notes])


def propose(profile: Profile, baud: int, lines: list[str]) -> Proposal:
    """From what the board printed of an empty tank."""
    account = "No two frames alike came. A frame is one line of numbers, or a marker and rows."
    source = replace(profile.source, driver="stream", baud=baud)
    for settings in _framings(lines):
        if len(frames := _frames(lines, settings)) < _FEWEST_FRAMES:
            continue
        try:
            proposed, account = _read_as(replace(profile, source=source), settings, frames)
        except MissingOptionError:
            account = (
                f"Frames of {settings.values} values came, but no one layout makes an empty tank "
                "of them. Check the leads and take any object out, or give the layout yourself."
            )
        else:
            return Proposal(baud, lines, proposed, f"{baud} baud. {account}")
    return Proposal(baud, lines, None, f"{baud} baud. {account}")


def listen(profile: Profile, progress: Progress = unwatched) -> Proposal:
    """On the source's port, at the profile's rate first. Nothing is sent to the board."""
    source = profile.source
    if not source.port:
        raise InputError("choose the board's port first")
    usual = Stream.serial_settings
    for baud in dict.fromkeys([source.baud or _BAUDS[0], *_BAUDS]):
        progress(0.0)
        link = Link(
            source.port, replace(usual, baud=baud, timeout_s=source.timeout_s or usual.timeout_s)
        )
        try:
            link.discard_input()
            if _is_legible(link):
                return propose(profile, baud, _hear(link, progress))
        finally:
            link.close()
    raise GarbledError(
        f"What comes on {source.port} is no text at any usual baud rate. Give the board's own "
        "rate, and check that it prints its numbers as text."
    )
