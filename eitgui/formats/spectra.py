"""Lines recorded from an OpenEIT Spectra."""

from collections import Counter
from dataclasses import replace

import numpy as np

from drivers.spectra import MODE_LETTERS, parse_frame, sweep_order
from eitgui.errors import InputError
from eitgui.formats.frames import Frames
from eitgui.formats.options import ReadOptions


def is_spectra(text: str) -> bool:
    return "magnitudes:" in text[:50_000] or "magnitudes :" in text[:50_000]


def read_spectra(text: str, options: ReadOptions) -> Frames:
    counts = {count * (count - 4): count for count in MODE_LETTERS}
    lines = [line for line in text.split("\n") if "," in line]
    whole = [frame for line in lines if (frame := parse_frame(line)) and len(frame) in counts]
    if not whole:
        raise InputError("line 1: no whole Spectra frame of 32, 192 or 896 values follows")
    length = Counter(map(len, whole)).most_common(1)[0][0]
    ohms = np.array([frame for frame in whole if len(frame) == length])
    frames = Frames.on_ring(np.array(sweep_order(counts[length])), ohms, counts[length], options)
    if skipped := len(lines) - len(ohms):
        note = f"{skipped} partial or failed lines are not counted as frames."
        return replace(frames, notes=(*frames.notes, note))
    return frames
