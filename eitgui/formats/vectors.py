"""Unlabelled vectors in the style of EIDORS. Their order must be borne out by the baseline."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.files import MOST_VALUES
from eitgui.formats.frames import Frames, missing_baseline, one_frame, with_baseline
from eitgui.formats.options import MissingOptionError, Order, ReadOptions
from eitgui.inference.model.calibration import signs_of
from eitgui.inference.model.noise import robust_sd
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.placement import senses_on_drive
from eitgui.physics.readings import Readings
from eitgui.session.recording import Recording

BASELINE_NAME = re.compile(r"ref|hom|base|empty|^v_?[h0]$", re.IGNORECASE)


@dataclass(frozen=True)
class Arrays:
    """Arrays by name, with nothing to say what their values are."""

    by_name: dict[str, Floats]


class Layout(NamedTuple):
    ring_size: int
    drive_span: int
    order: Order
    with_driven: bool

    def electrodes(self) -> Integers:
        source, plus = np.divmod(np.arange(self.ring_size**2), self.ring_size)
        plus = plus + source * (self.order == "rotated")
        rows = np.column_stack([source, source + self.drive_span, plus, plus + 1]) % self.ring_size
        return np.asarray(rows if self.with_driven else rows[~senses_on_drive(rows)])


def _layouts(length: int, options: ReadOptions) -> Iterator[Layout]:
    for count in [options.electrodes] if options.electrodes else range(8, 65):
        for span in [options.drive_span] if options.drive_span else [1, count // 2]:
            touching = 3 if span in (1, count - 1) else 4
            if span < count and length in (count**2, count * (count - touching)):
                for order in [options.order] if options.order else get_args(Order):
                    yield Layout(count, span, order, length == count**2)


def _as_frames(array: Floats, options: ReadOptions, length: int | None = None) -> Floats | None:
    """Shaped (frames, values), or None if no side of the array has a usable length."""
    array = np.atleast_2d(np.squeeze(array))
    if array.ndim != 2:
        return None
    # One frame may be a matrix with a row for each drive.
    whole = (array if len(array) >= array.shape[1] else array.T).reshape(1, -1)
    as_matrix = [whole] if max(array.shape) - min(array.shape) in (0, 3, 4) else []
    longest_last = sorted([array, array.T], key=lambda each: -each.shape[1])
    for frames in as_matrix + longest_last:
        if length in (None, frames.shape[1]) and any(_layouts(frames.shape[1], options)):
            return np.asarray(frames.real, dtype=float)
    return None


def _pick(
    arrays: Arrays, wanted: str | None, as_baseline: bool, options: ReadOptions
) -> str | None:
    if wanted is not None and wanted not in arrays.by_name:
        raise InputError(f"there is no variable {wanted}; it has {', '.join(arrays.by_name)}")
    usable = [
        name for name, array in arrays.by_name.items() if _as_frames(array, options) is not None
    ]
    if not usable or (wanted and wanted not in usable):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.by_name.items())
        raise InputError(
            f"no array has the length of a frame, such as 208 or 256 (found {shapes or 'none'}); "
            "is it cut short?"
        )
    if wanted:
        return wanted
    others = [name for name in usable if name not in (options.variable, options.baseline_variable)]
    named = [name for name in others if bool(BASELINE_NAME.search(name)) == as_baseline]
    if len(named) > 1:
        raise MissingOptionError(
            f"it holds {', '.join(named)}; choose with --variable and --baseline-variable"
        )
    return named[0] if named else None


def _only(arrays: Arrays, wanted: str | None, as_baseline: bool, options: ReadOptions) -> Floats:
    name = _pick(arrays, wanted, as_baseline, options) or _pick(
        arrays, None, not as_baseline, options
    )
    return arrays.by_name[name or next(iter(arrays.by_name))]


def _confirmed_layout(baseline: Floats, options: ReadOptions) -> Layout:
    misfits = {}
    for layout in _layouts(len(baseline), options):
        frames = Frames.on_ring(layout.electrodes(), baseline[None], layout.ring_size, options)
        signs = signs_of(Readings(frames.placements_deg, *frames.ohms, *frames.ohms))
        if signs.enough and signs.matches_model:
            misfits[layout] = robust_sd(signs.measured - signs.model)
    if not misfits:
        raise MissingOptionError(
            f"the baseline's {len(baseline)} values do not match an empty tank in "
            f"{'that' if options.order else 'any known'} order; check --order, --drive-span "
            "and --electrodes, or label the rows as a table"
        )
    return min(misfits, key=lambda layout: misfits[layout])


def pair_vectors(
    name: str, arrays: Arrays, separate: Arrays | None, options: ReadOptions
) -> Recording:
    objects, empty = _only(arrays, options.variable, False, options), None
    if separate is not None:
        empty = _only(separate, options.baseline_variable, True, options)
    elif len(arrays.by_name) > 1 or options.baseline_variable:
        found = _pick(arrays, options.baseline_variable, True, options)
        empty = arrays.by_name[found] if found and arrays.by_name[found] is not objects else None
    baselines = _as_frames(objects if empty is None else empty, options)
    assert baselines is not None
    values = _as_frames(objects, options, baselines.shape[1])
    if values is None:
        raise InputError(
            f"the baseline is from another protocol: it has {baselines.shape[1]} values a frame"
        )
    if empty is None and len(values) == 1:
        raise missing_baseline()
    averaged = empty is not None and not options.baseline_frame
    baseline = (
        baselines.mean(axis=0) if averaged else one_frame(baselines, options.baseline_frame or 1)
    )
    layout = _confirmed_layout(baseline, options)
    frames, empty_frames = (
        Frames.on_ring(layout.electrodes(), ohms, layout.ring_size, options)
        for ohms in (values, baselines)
    )
    note = (
        f"Unlabelled values, read in {layout.order} order with a drive span of "
        f"{layout.drive_span}, which the baseline bears out."
    )
    frames = replace(frames, notes=(*frames.notes, note))
    return with_baseline(name, frames, None if empty is None else empty_frames, options)


def read_npy(content: bytes) -> Arrays:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.kind not in "iufc":
            raise InputError("it holds objects or text, not numbers; nothing is ever unpickled")
        if math.prod(shape) > MOST_VALUES:
            raise InputError(f"the array is over the limit of {MOST_VALUES} values")
        return Arrays({"array": np.load(io.BytesIO(content), allow_pickle=False)})
    except InputError:
        raise
    except Exception as error:  # a damaged header fails anywhere in Python's own parser
        raise InputError(f"not a whole .npy array ({error}); is it cut short?") from error


def _number(field: str) -> complex:
    """Brackets are numpy's for a complex number, but a spreadsheet's for a negative one."""
    return (
        complex(re.sub("i$", "j", field))
        if field.rstrip(")").endswith(("i", "j"))
        else float(field)
    )


def read_text_vectors(text: str) -> Arrays | None:
    """None unless the text starts with numbers."""
    decimal_comma = "." not in text and bool(
        re.search(r"\d,\d+[ \t;]+-?\d+,\d", text)
        or re.fullmatch(r"(?:\s*[+-]?\d++(?:,\d++)?(?:[eE][+-]?\d++)?(?=\s|$))++\s*", text)
    )
    rows: list[list[complex]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.replace(",", ".") if decimal_comma else line
        fields = re.findall(r'[^\s,;"]+', re.split("[#%]", line.replace("−", "-"))[0])
        try:
            row = [_number(field) for field in fields]
        except ValueError:
            if not rows:
                return None
            raise InputError(f"line {number}: {line.strip()[:40]!r} is not all numbers") from None
        if row and rows and len(row) != len(rows[0]):
            raise InputError(f"line {number}: {len(row)} values, where others have {len(rows[0])}")
        rows += [row] if row else []
    return Arrays({"array": np.array(rows)}) if rows else None
