"""Open any recording, telling its format by content."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui import ledger
from eitgui.disk import decode_text, naming, read_bytes
from eitgui.errors import InputError, checked
from eitgui.files.meaning import own_copy, vectors
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.frames import Frames, with_baseline
from eitgui.files.meaning.patterns import ListedPattern, pattern_in
from eitgui.files.meaning.variables import Pattern
from eitgui.files.readers import bundles, geoelectric, sciospec, table
from eitgui.files.readers.numpy_files import read_npz
from eitgui.files.readers.registry import Content, reader_of
from eitgui.files.readers.session_file import is_session, read_session
from eitgui.files.readers.text_arrays import read_text_arrays
from eitgui.files.stated_tank import in_the_tank, stated_tank
from eitgui.inference.assumptions import ANY
from eitgui.inference.spectrum import prominence
from eitgui.read_options import OfTheBaseline, ReadOptions
from eitgui.recording import Recording
from eitgui.settings import to_table


def _or_own_copy(content: Content, name: str) -> Content:
    own = own_copy.within(name, content.by_name) if isinstance(content, Arrays) else None
    return own or content


def _check_it_follows(later: Content, first: Content, first_name: str) -> None:
    """As a further frame."""
    if later is first:
        return
    if isinstance(later, Recording) or type(later) is not type(first):
        raise InputError(
            f"it is no further frame of {first_name}; name one file, and its --baseline"
        )
    if isinstance(later, Frames) and isinstance(first, Frames):
        if not np.array_equal(first.placements_deg, later.placements_deg):
            raise InputError(f"its drives are not those of {first_name}")
        own, theirs = (np.array(each.baseline_ohm, float) for each in (first, later))
        if not np.array_equal(own, theirs, equal_nan=True):
            raise InputError(f"it has another baseline than {first_name}; name one file")


class _Reader:
    def __init__(self, options: ReadOptions, as_baseline: bool = False) -> None:
        if as_baseline:
            variable = options.baseline_variable or options.variable
            options = replace(OfTheBaseline(**vars(options)), variable=variable)
        self._options, self._is_unpacking = options, False

    def _text(self, text: str, name: str) -> Content:
        read = reader_of(text)
        # A protocol has no mark of its own, so stated columns say that it is a plain table.
        if read and not (self._options.columns and read is geoelectric.read_protocol):
            return read(text, self._options)
        native = None if self._options.columns else table.read_table(text, name, self._options)
        found = native or read_text_arrays(text)
        if found is None:
            raise table.no_header()
        return found

    def _bundle(self, members: bundles.Members) -> Content:
        names, each = bundles.the_recording(members), list[Content]()
        for name in names:
            with naming(name):
                content = members[name]()
                if name.lower().endswith(".eit") and not sciospec.is_sciospec(decode_text(content)):
                    raise InputError("line 1: not a Sciospec frame")
                each.append(self._bytes(content, name))
                _check_it_follows(each[-1], each[0], names[0])
        first = each[0]
        if isinstance(first, Frames):
            frames = [e for e in each if isinstance(e, Frames)]
            times_s = [time for e in frames for time in e.times_s] * all(e.times_s for e in frames)
            return replace(first, ohms=np.vstack([e.ohms for e in frames]), times_s=tuple(times_s))
        if isinstance(first, Arrays):
            return replace(first, further=tuple(e for e in each[1:] if isinstance(e, Arrays)))
        return first

    def _zip(self, content: bytes, name: str) -> Content:
        members = bundles.zip_members(content)
        if "[Content_Types].xml" in members:
            return table.read_workbook(content, name, self._options)
        if members and all(each.endswith(".npy") for each in members):
            return _or_own_copy(read_npz(members), name)
        if self._is_unpacking:
            raise InputError("an archive within an archive; unpack it first")
        self._is_unpacking = True
        return self._bundle(members)

    def _bytes(self, content: bytes, name: str) -> Content:
        if read := reader_of(content):
            return _or_own_copy(read(content, self._options), name)
        if content.startswith(b"PK\x03\x04"):
            return self._zip(content, name)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("old .xls workbooks are not supported; save it as xlsx or CSV")
        if is_session(content):
            return read_session(content, name)
        return self._text(decode_text(content), name)

    def read(self, path: Path) -> Content:
        with naming(path), np.errstate(all="ignore"):  # what overflows becomes a gap
            if path.is_dir():
                return self._bundle(bundles.folder_members(path))
            return self._bytes(read_bytes(path), path.name)


def read_content(path: Path, options: ReadOptions) -> Content:
    return _Reader(options).read(path)


def note_recording(path: Path) -> None:
    """Enter a recording's files as inputs of the run, ahead of reading them."""
    ledger.note_input(path)
    with suppress(InputError, OSError):  # reading it will say what is wrong
        for name in bundles.the_recording(bundles.folder_members(path)) if path.is_dir() else ():
            ledger.note_input(path / name)


def _read_pattern(path: Path, electrodes: int | None) -> Pattern:
    with naming(path):
        content = read_bytes(path)
        is_text = not content.startswith((b"\x93NUMPY", b"MATLAB", b"PK"))
        found = (
            read_text_arrays(decode_text(content)) if is_text else _Reader(ReadOptions()).read(path)
        )
        for array in found.by_name.values() if isinstance(found, Arrays) else ():
            if array.ndim == 2 and 4 in array.shape:
                return ListedPattern.of(
                    (array if array.shape[1] == 4 else array.T).real, electrodes
                )
            if pattern := pattern_in(array):
                return pattern
        raise InputError("a pattern has four electrode numbers a row, or is a matrix of currents")


def _at_every_frequency(path: Path, baseline: Path | str | None, options: ReadOptions) -> Recording:
    """Its frames are at the frequency that shows the most."""
    content = read_content(path, options)
    if not (isinstance(content, Frames) and len(content.frequencies_hz) > 1):
        raise InputError(f"{path}: it does not hold several frequencies")
    each = {
        hertz: load(path, baseline, replace(options, all_frequencies=False, frequency_hz=hertz))
        for hertz in content.frequencies_hz
    }
    best_hz = max(each, key=lambda hertz: max(map(prominence, each[hertz].frames)))
    best = each[best_hz]
    note = f"The place and size are those at {best_hz:g} Hz, where the object shows best."
    return replace(
        best,
        assumptions=replace(best.assumptions, material=ANY),
        notes=(*(text for text in best.notes if not text.startswith("Frequency")), note),
        read_with=to_table(options),
        spectra={hertz: own.frames for hertz, own in each.items()},
    )


def load(
    path: Path | str, baseline: Path | str | None = None, options: ReadOptions | None = None
) -> Recording:
    """Read a recording. Bad input raises `InputError`.

    path: a file, a folder with a frame in each file, or a zip with one recording.
    baseline: the same of the empty tank, if the recording does not hold it.
    options: what the file does not say, such as the order of its values.
    """
    path = Path(checked("path", path, Path, str))
    baseline = checked("baseline", baseline, Path, str, optional=True)
    options = checked("options", options, ReadOptions, optional=True) or ReadOptions()
    if baseline and options.no_baseline:
        raise InputError("a baseline is named, so leave out --no-baseline")
    if ends := options.mean_of_frames:
        each = load(path, baseline, replace(options, mean_of_frames=()))
        with naming(path):
            return each.with_the_mean_of(*ends)
    if options.all_frequencies:
        return _at_every_frequency(path, baseline, options)
    if not options.states_the_tank:
        return _as_the_file_has_it(path, baseline, options)
    tank = stated_tank(options)
    count = options.electrodes if tank.ring_deg is None else len(tank.ring_deg)
    recording = _as_the_file_has_it(path, baseline, replace(options, electrodes=count))
    with naming(path):
        return in_the_tank(recording, tank)


def _as_the_file_has_it(path: Path, baseline: Path | str | None, options: ReadOptions) -> Recording:
    content = read_content(path, options)
    empty = _Reader(options, as_baseline=True).read(Path(baseline)) if baseline else None
    pattern = _read_pattern(Path(options.pattern), options.electrodes) if options.pattern else None
    with naming(path), np.errstate(all="ignore"):
        if pattern and not isinstance(content, Arrays):
            raise InputError("it gives its own pattern; leave out --pattern")
        if options.columns and not isinstance(content, Arrays):
            raise InputError("it is no table of numbers; leave out --columns")
        if isinstance(content, Recording):
            if empty is not None or options.no_baseline:
                flag = "--no-baseline" if options.no_baseline else "--baseline"
                raise InputError(f"it needs no separate baseline; leave out {flag}")
            radius_mm = options.radius_mm or content.radius_mm
            return replace(content, radius_mm=radius_mm, read_with=to_table(options))
        if isinstance(content, Arrays) and (empty is None or isinstance(empty, Arrays)):
            return vectors.pair_vectors(path.name, content, empty, options, pattern)
        if isinstance(content, Frames) and (empty is None or isinstance(empty, Frames)):
            return with_baseline(path.name, content, empty, options)
        raise InputError(f"the baseline {baseline} is from another protocol or format")
