"""Lines recorded from an OpenEIT Spectra."""

from collections import Counter
from dataclasses import replace

import numpy as np

from drivers.spectra import MODE_LETTERS, SATURATED, sweep_order
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.frames import Frames
from eitgui.files.readers.registry import reads
from eitgui.inference.layouts.layout import ring_sizes
from eitgui.read_options import ReadOptions


def is_spectra(text: str) -> bool:
    return "magnitudes:" in text[:50_000] or "magnitudes :" in text[:50_000]


def _values(line: str) -> list[float]:
    """Empty for any line but one of data. Other firmware gives signs, and no comma at the end."""
    label, _, fields = line.partition(":")
    try:
        values = [float(field) for field in fields.rstrip().removesuffix(",").split(",")]
    except ValueError:
        return []
    return [each if 0 < abs(each) < SATURATED else np.nan for each in values] * (
        label.strip() == "magnitudes"
    )


@reads(str, is_spectra)
def read_spectra(text: str, options: ReadOptions) -> Frames | Arrays:
    """The standard firmware's frames have a known order. Any other is an unlabelled vector."""
    lines = [_values(line) for line in text.split("\n") if "," in line]
    lengths = Counter(len(each) for each in lines if each)
    if not lengths:
        raise InputError("line 1: no whole line of Spectra values follows")
    length = max(lengths, key=lambda each: (bool(ring_sizes(each, options)), each * lengths[each]))
    ohms = np.array([each for each in lines if len(each) == length])
    skipped = len(lines) - len(ohms)
    notes = (f"{skipped} partial or failed lines are not counted as frames.",) * bool(skipped)
    count = {each * (each - 4): each for each in MODE_LETTERS}.get(length)
    if count is None or options.states_layout or options.pattern:
        return Arrays({"magnitudes": ohms}, notes)
    frames = Frames.on_ring(np.array(sweep_order(count)), ohms, count, options)
    return replace(frames, notes=(*frames.notes, *notes))
