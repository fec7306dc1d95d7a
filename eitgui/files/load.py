"""Open any recording, telling its format by content."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui.errors import InputError
from eitgui.files.session_file import is_session, read_session
from eitgui.files.stated_tank import in_the_tank, stated_tank
from eitgui.formats import vectors
from eitgui.formats.arrays import Arrays
from eitgui.formats.disk import decode_text, naming, read_bytes
from eitgui.formats.frames import Frames, with_baseline
from eitgui.formats.layouts.patterns import ListedPattern, MatrixPattern, as_currents
from eitgui.formats.options import ReadOptions
from eitgui.formats.readers import bundles, sciospec, spectra, table
from eitgui.formats.readers.mat_structure import is_version_4
from eitgui.formats.readers.matlab import read_mat
from eitgui.formats.readers.numpy_files import read_npy, read_npz
from eitgui.formats.readers.text_arrays import read_text_arrays
from eitgui.formats.variables import Pattern
from eitgui.inference.assumptions import ANY
from eitgui.inference.spectrum import prominence
from eitgui.recording import Recording
from eitgui.settings import to_table

Content = Recording | Frames | Arrays


class _Reader:
    def __init__(self, options: ReadOptions, as_baseline: bool = False) -> None:
        self._options, self._as_baseline = options, as_baseline
        self._is_unpacking = False

    def _text(self, text: str, name: str) -> Content:
        if sciospec.is_sciospec(text):
            return sciospec.read_sciospec(text, self._options)
        if spectra.is_spectra(text):
            return spectra.read_spectra(text, self._options)
        native = None if self._options.columns else table.read_table(text, name, self._options)
        found = native or read_text_arrays(text)
        if found is None:
            raise table.no_header()
        return found

    def _bundle(self, members: bundles.Members) -> Content:
        names, frames = bundles.the_recording(members), list[Frames]()
        if not names[0].lower().endswith(".eit"):
            with naming(names[0]):
                return self._bytes(members[names[0]](), names[0])
        for name in names:
            with naming(name):
                text = decode_text(members[name]())
                if not sciospec.is_sciospec(text):
                    raise InputError("line 1: not a Sciospec frame")
                frames.append(sciospec.read_sciospec(text, self._options))
                if not np.array_equal(frames[0].placements_deg, frames[-1].placements_deg):
                    raise InputError(f"its drives are not those of {names[0]}")
        return replace(frames[0], ohms=np.vstack([frame.ohms for frame in frames]))

    def _zip(self, content: bytes, name: str) -> Content:
        members = bundles.zip_members(content)
        if "[Content_Types].xml" in members:
            options = self._options
            if self._as_baseline and options.baseline_variable:
                options = replace(options, variable=options.baseline_variable)
            return table.read_workbook(content, name, options)
        if members and all(each.endswith(".npy") for each in members):
            return read_npz(members)
        if self._is_unpacking:
            raise InputError("an archive within an archive; unpack it first")
        self._is_unpacking = True
        return self._bundle(members)

    def _bytes(self, content: bytes, name: str) -> Content:
        is_mat = content.startswith(b"MATLAB") and b"MAT-file" in content[:30]
        if is_mat or content.startswith(b"\x89HDF") or is_version_4(content):
            return read_mat(content, self._options, self._as_baseline)
        if content.startswith(b"\x93NUMPY"):
            return read_npy(content)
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
            if (currents := as_currents(array)) is not None:
                return MatrixPattern(currents)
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
    """Read a file, or a folder or zip with one recording. Bad input raises `InputError`."""
    path, options = Path(path), options or ReadOptions()
    if baseline and options.no_baseline:
        raise InputError("a baseline is named, so leave out --no-baseline")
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
