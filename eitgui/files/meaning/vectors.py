"""Unlabelled arrays as a recording: in which arrangement, and in which layout."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arranged, Arrays, passed_over
from eitgui.files.meaning.columns import describe_roles
from eitgui.files.meaning.frames import (
    ALL_ON_DRIVE,
    Frames,
    in_phase,
    mean_frame,
    missing_baseline,
    one_frame,
    with_baseline,
)
from eitgui.files.meaning.leads import lead_order
from eitgui.files.meaning.patterns import ListedPattern, MatrixPattern
from eitgui.files.meaning.variables import (
    Pattern,
    Variables,
    chosen_names,
    find_variable,
    own_pattern,
    settings_in,
)
from eitgui.inference.layouts.choice import Choice, choose_layout
from eitgui.inference.layouts.layout import Layout
from eitgui.inference.model.signs import against_a_flat_tank
from eitgui.notices import Routine
from eitgui.physics.placement import senses_on_drive
from eitgui.physics.readings import Readings
from eitgui.read_options import LEAD_ROLES, MissingOptionError, ReadOptions
from eitgui.recording import Recording
from eitgui.settings import to_table

_MOST_SCALE = 8.0  # no object and no change of the water does this
_MOST_TRIED = 6  # ways to arrange one file
_Pair = tuple[Arranged, Arranged | None]  # the object's frames, and any baseline of their own


def _listed(
    values: Arranged, baseline: Floats, options: ReadOptions
) -> tuple[ListedPattern, Arranged]:
    """The pattern in its own columns; and the values, with those columns' true roles."""
    numbers = values.electrodes
    assert numbers is not None
    if options.pattern or options.states_layout:
        raise InputError("it gives its own electrode numbers; leave out the pattern and the spans")
    if senses_on_drive(numbers).all():
        raise InputError(ALL_ON_DRIVE)
    if values.leads_are_known:
        return ListedPattern.of(numbers, options.electrodes), values
    order, roles = lead_order(numbers, baseline, options.electrodes), list(values.roles)
    places = [k for k, role in enumerate(roles) if role in LEAD_ROLES]
    for lead, column in zip(LEAD_ROLES, order, strict=True):
        roles[places[column]] = lead
    settled = values._replace(roles=tuple(roles), notes=describe_roles(tuple(roles), ()))
    return ListedPattern.of(numbers[:, order], options.electrodes), settled


def _chosen(values: Floats, baseline: Floats, options: ReadOptions) -> Choice:
    changes = np.nan_to_num(np.abs(np.abs(values) - np.abs(baseline)))
    filled, real = values[np.median(changes, axis=1).argmax()], in_phase(baseline, baseline)
    return choose_layout(
        real, np.sign(real) * np.abs(filled) if np.iscomplexobj(filled) else filled, options
    )


def _check_sizes(frames: Floats, baseline: Floats) -> None:
    sizes = [
        np.nansum(np.abs(each)) / max(np.isfinite(each).sum(), 1) for each in (frames, baseline)
    ]
    if min(sizes) > 0 and (ratio := max(sizes) / min(sizes)) > _MOST_SCALE:
        raise MissingOptionError(
            f"the readings and the baseline differ in size {ratio:.3g} times; they must be the "
            "same quantity, in the same unit"
        )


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
        mean_frame(baselines) if averaged else one_frame(baselines, options.baseline_frame or 1)
    )
    has_parts = empty is not None and "imaginary" in (*values.roles, *empty.roles)
    if has_parts and np.iscomplexobj(values.frames) != np.iscomplexobj(baselines):
        raise MissingOptionError(
            "only one of it and its baseline has imaginary parts; say what each is with --columns"
        )
    _check_sizes(values.frames, baseline)
    layout: Layout | Pattern
    notes: tuple[str, ...] = ()
    if values.electrodes is not None:
        theirs = empty.electrodes if empty else None
        if theirs is not None and not np.array_equal(values.electrodes, theirs):
            raise InputError("the baseline is from another protocol: its electrodes are not these")
        layout, values = _listed(values, baseline, options)
    elif pattern:
        layout, notes = pattern, (Routine(f"Unlabelled values, read by {pattern}."),)
    else:
        layout, notes = _chosen(values.frames, baseline, options)
    frames, empty_frames = (
        Frames.on_ring(*layout.readings(each), layout.ring_size, options)
        for each in (values.frames, baselines)
    )
    frames = replace(frames, notes=(*frames.notes, *values.notes, *notes))
    recording = with_baseline(name, frames, empty_frames if empty else None, options)
    found = replace(options, columns=values.roles or options.columns)
    found = layout.stated(found) if isinstance(layout, Layout) else found
    return replace(recording, read_with=to_table(found))


def _pairs(objects: list[Arranged], empties: list[Arranged]) -> list[_Pair]:
    """Those that are arranged alike come first."""
    pairs = [(a, b) for a in objects for b in empties if a.frames.shape[1] == b.frames.shape[1]]
    if not pairs:
        raise InputError(
            f"the baseline is from another protocol: it has {empties[0].frames.shape[1]} "
            f"values a frame, and this has {objects[0].frames.shape[1]}"
        )
    # Of two files' unlike columns, only the same ones can be the same thing.
    pairs = [(a, b) for a, b in pairs if a.roles == b.roles or not (a.is_a_guess and b.is_a_guess)]
    pairs.sort(key=lambda pair: pair[0].notes != pair[1].notes)
    return [(a, b if b.baselines is None else b._replace(frames=b.baselines)) for a, b in pairs]


def _with_own_baselines(objects: list[Arranged], options: ReadOptions) -> list[_Pair]:
    """In columns of their own, or else as one of the frames."""
    pairs: list[_Pair] = []
    for each in objects:
        if each.baselines is not None and not options.no_baseline:
            pairs.append((each, each._replace(frames=each.baselines)))
        elif options.no_baseline or len(each.frames) > 1:
            pairs.append((each, None))
        elif not pairs and not each.is_a_guess:
            break
    return pairs


def _the_one_that_reads(
    pairs: list[_Pair],
    read: Callable[[Arranged, Arranged | None], Recording],
) -> Recording:
    """The first; unless other columns, unlike its own, read as a tank just as well."""
    refusals, guessed = list[InputError](), list[Recording]()
    for values, empty in pairs[:_MOST_TRIED]:
        if guessed and not values.is_a_guess:
            break
        try:
            recording = read(values, empty)
        except MissingOptionError as refusal:
            refusals.append(refusal)
            continue
        if not values.is_a_guess:
            return recording
        data = recording.frame()
        if isinstance(data, Readings) and against_a_flat_tank(data).matches_model:
            guessed.append(recording)
    if len(guessed) == 1:
        return guessed[0]
    if guessed or not refusals:
        raise MissingOptionError(
            "its columns are unlike each other, so they are not frames, and nothing says which "
            f"holds the readings. Say what each is, as in --columns {' '.join(pairs[0][0].roles)}"
        )
    raise refusals[0]


def pair_vectors(
    name: str,
    arrays: Arrays,
    separate: Arrays | None,
    options: ReadOptions,
    pattern: Pattern | None = None,
) -> Recording:
    named = {
        find_variable(list(arrays.by_name), e or "")
        for e in (options.variable, options.baseline_variable)
    }
    settings = {each for each in settings_in(arrays, separate) if each not in named}
    pattern = pattern or own_pattern(arrays, settings)
    own = Variables(arrays, pattern, options, settings)
    other = Variables(separate, pattern, options, settings) if separate else None
    variable, baseline_variable = chosen_names(own, other, options)
    objects = own.arranged(variable)
    if baseline_variable:
        pairs = _pairs(objects, (other or own).arranged(baseline_variable))
    else:
        pairs = _with_own_baselines(objects, options)
    if not pairs:
        others = [each for each in own.usable if each != variable]
        raise missing_baseline(
            f", or its array as in --baseline-variable {others[0]}" if others else ""
        )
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
        options = replace(options, variable=variable, baseline_variable=baseline_variable)
    unused = [each for each in arrays.by_name if each not in (variable, baseline_variable)]
    is_pattern = isinstance(pattern, MatrixPattern) and not options.pattern
    notes += passed_over(
        unused, "they are not the readings" + ", though one gives the currents" * is_pattern
    )
    recording = _the_one_that_reads(pairs, lambda a, b: _paired(name, a, b, pattern, options))
    return replace(recording, notes=(*recording.notes, *notes), in_ohms=False)
