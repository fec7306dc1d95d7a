"""Unlabelled arrays as a recording: which holds what, and in which layout."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.arrays import BASELINE_NAME, Arranged, Arrays, arrangements
from eitgui.formats.frames import Frames, in_phase, missing_baseline, one_frame, with_baseline
from eitgui.formats.layouts.choice import PATTERN_ADVICE, choose_layout
from eitgui.formats.layouts.layout import Layout, ring_sizes, usual_lengths
from eitgui.formats.layouts.patterns import ListedPattern, MatrixPattern, as_currents
from eitgui.formats.options import MissingOptionError, ReadOptions
from eitgui.inference.assumptions import Assumptions
from eitgui.recording import Recording

_CURRENTS_NAME = re.compile(r"^[ij]$|inj|cur|pat|stim", re.IGNORECASE)
_DIVIDED = (
    "The channels' gains are very unequal, so each is divided by its baseline. That hides the "
    "water's depth: state it unless the tank is flat."
)
Pattern = ListedPattern | MatrixPattern


def find_variable(names: list[str], wanted: str) -> str | None:
    """A structure's field may be named without its structure."""
    fields = [name for name in names if name.endswith(f".{wanted}")]
    wanted = wanted if wanted in names else wanted.removesuffix(".meas")
    return wanted if wanted in names else fields[0] if len(fields) == 1 else None


class _File:
    """The arrays of one file that could be frames, each with its arrangements."""

    def __init__(self, arrays: Arrays, pattern: Pattern | None, options: ReadOptions) -> None:
        self.arrays, self._pattern, self._options = arrays, pattern, options
        self.usable = [name for name in arrays.by_name if next(iter(self.arranged(name)), None)]

    def arranged(self, name: str) -> list[Arranged]:
        array, pattern = self.arrays.by_name[name], self._pattern
        if isinstance(pattern, MatrixPattern):
            if _CURRENTS_NAME.search(name) and as_currents(array) is not None:
                return []
            # A square matrix of potentials is taken to lie as its currents do.
            for matrix in (array.T, array):
                if matrix.shape == pattern.shape:
                    return [Arranged(matrix.reshape(1, -1))]
        fits: Callable[[int], bool] = (
            pattern.length.__eq__
            if pattern
            else lambda length: bool(ring_sizes(length, self._options))
        )
        return list(arrangements(array, fits))

    def _unusable(self, names: list[str]) -> InputError:
        shapes = {name: np.squeeze(self.arrays.by_name[name]).shape for name in names[:12]}
        found = ", ".join(
            f"{name} of {' × '.join(map(str, shape)) or 1}" for name, shape in shapes.items()
        )
        found = " ".join([found or "no numbers", *(f"[{note}]" for note in self.arrays.notes)])
        if self._pattern:
            return MissingOptionError(
                f"the pattern has {self._pattern.length} values a frame; found {found}"
            )
        longest = max((max(shape, default=1) for shape in shapes.values()), default=0)
        count = self._options.electrodes
        lengths = [count * (count - k) for k in (4, 3, 0)] if count else usual_lengths()
        near = sorted(sorted(lengths, key=lambda length: abs(length - longest))[:3])
        return MissingOptionError(
            f"no array has the length of a frame (found {found}); a ring of n gives "
            f"n·(n − 4), n·(n − 3) or n² values, such as {', '.join(map(str, near))}. "
            f"{PATTERN_ADVICE}. Or write a table with the header "
            "source,sink,plus,minus,baseline_ohm,object_ohm"
        )

    def named(self, wanted: str) -> str:
        name = find_variable(list(self.arrays.by_name), wanted)
        if name is None:
            raise MissingOptionError(
                f"there is no variable {wanted}; it has {', '.join(self.arrays.by_name)}"
            )
        if name not in self.usable:
            raise self._unusable([name])
        return name

    def likely(self, as_baseline: bool, besides: str | None = None) -> str | None:
        """The one array whose name suits the part."""
        names = [
            n for n in self.usable if n != besides and bool(BASELINE_NAME.search(n)) == as_baseline
        ]
        if len(names) > 1:
            raise MissingOptionError(
                f"it holds {', '.join(names)}; choose with --variable and --baseline-variable, "
                f"as in --{'baseline-' * as_baseline}variable {names[0]}"
            )
        return names[0] if names else None

    def only(self, as_baseline: bool, besides: str | None = None) -> str:
        if not self.usable:
            raise self._unusable(list(self.arrays.by_name))
        return (
            self.likely(as_baseline, besides)
            or self.likely(not as_baseline, besides)
            or self.usable[0]
        )


def _names(own: _File, separate: _File | None, options: ReadOptions) -> tuple[str, str | None]:
    """Of the object's array, and of the baseline's if it has its own."""
    stated = (
        (separate or own).named(options.baseline_variable) if options.baseline_variable else None
    )
    name = (
        own.named(options.variable)
        if options.variable
        else own.only(False, None if separate else stated)
    )
    if stated:
        return name, None if stated == name and not separate else stated
    if separate is None:
        return name, own.likely(True, besides=name)
    if name in separate.usable and (options.variable or not separate.likely(True)):
        return name, name
    return name, separate.only(True)


def _own_pattern(arrays: Arrays) -> MatrixPattern | None:
    """A matrix of currents, beside potentials of the same shape."""
    shapes = [array.shape for array in arrays.by_name.values()]
    for name, array in arrays.by_name.items():
        currents = as_currents(array) if _CURRENTS_NAME.search(name) else None
        if currents is not None and shapes.count(array.shape) > 1:
            return MatrixPattern(currents)
    return None


def _paired(
    name: str,
    values: Arranged,
    empty: Arranged | None,
    pattern: Pattern | None,
    options: ReadOptions,
) -> Recording:
    baselines = (empty or values).frames
    averaged = empty is not None and not options.baseline_frame
    baseline = (
        baselines.mean(axis=0) if averaged else one_frame(baselines, options.baseline_frame or 1)
    )
    layout: Layout | Pattern | None = pattern
    notes: tuple[str, ...] = (f"Unlabelled values, read by {pattern}.",)
    unequal = False
    if layout is None:
        changes = np.nan_to_num(np.abs(np.abs(values.frames) - np.abs(baseline)))
        filled = values.frames[np.median(changes, axis=1).argmax()]
        real = in_phase(baseline, baseline)
        layout, notes, unequal = choose_layout(
            real, np.sign(real) * np.abs(filled) if np.iscomplexobj(filled) else filled, options
        )
    frames, empty_frames = (
        Frames.on_ring(*layout.readings(each), layout.ring_size, options)
        for each in (values.frames, baselines)
    )
    frames = replace(
        frames,
        notes=(*frames.notes, *values.notes, *notes, *[_DIVIDED] * unequal),
        assumptions=Assumptions(unequal_gains=unequal),
    )
    return with_baseline(name, frames, empty_frames if empty else None, options)


def pair_vectors(
    name: str,
    arrays: Arrays,
    separate: Arrays | None,
    options: ReadOptions,
    pattern: Pattern | None = None,
) -> Recording:
    pattern = pattern or _own_pattern(arrays)
    own, other = (
        _File(arrays, pattern, options),
        _File(separate, pattern, options) if separate else None,
    )
    variable, baseline_variable = _names(own, other, options)
    objects = own.arranged(variable)
    pairs: list[tuple[Arranged, Arranged | None]]
    if baseline_variable:
        empties = (other or own).arranged(baseline_variable)
        pairs = [(a, b) for a in objects for b in empties if a.frames.shape[1] == b.frames.shape[1]]
        pairs.sort(key=lambda pair: pair[1] is not None and pair[0].notes != pair[1].notes)
        if not pairs:
            raise InputError(
                f"the baseline is from another protocol: it has {empties[0].frames.shape[1]} "
                f"values a frame, and this has {objects[0].frames.shape[1]}"
            )
    elif len(objects[0].frames) == 1:
        others = [each for each in own.usable if each != variable]
        raise missing_baseline(
            f", or its array as in --baseline-variable {others[0]}" if others else ""
        )
    else:
        pairs = [(each, None) for each in objects if len(each.frames) > 1]
    notes = [
        *arrays.notes,
        *(
            f"Baseline: {note}"
            for note in (separate.notes if separate else ())
            if note not in arrays.notes
        ),
    ]
    if len(own.usable) > 1 or (other and len(other.usable) > 1):
        notes.append(
            f"The object is {variable}"
            + (f", and the baseline {baseline_variable}." if baseline_variable else ".")
        )
    refusals = []
    for values, empty in pairs[:4]:
        try:
            recording = _paired(name, values, empty, pattern, options)
            return replace(recording, notes=(*recording.notes, *notes), in_ohms=False)
        except MissingOptionError as refusal:
            refusals.append(refusal)
    raise refusals[0]
