"""Open any recording, telling its format by content."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui.errors import InputError
from eitgui.formats import sciospec, spectra, table, vectors
from eitgui.formats.files import decode_text, naming, read_bytes
from eitgui.formats.frames import Frames, with_baseline
from eitgui.formats.matlab import read_mat
from eitgui.formats.options import ReadOptions
from eitgui.formats.session_file import is_session, read_session
from eitgui.formats.vectors import Arrays
from eitgui.session.recording import Recording

_MOST_FILES = 20_000
Content = Recording | Frames | Arrays


def _read_text(text: str, name: str, options: ReadOptions) -> Content:
    if sciospec.is_sciospec(text):
        return sciospec.read_sciospec(text, options)
    if spectra.is_spectra(text):
        return spectra.read_spectra(text, options)
    found = table.read_table(text, name, options) or vectors.read_text_vectors(text)
    if found is None:
        raise table.no_header()
    return found


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def _read_folder(folder: Path, options: ReadOptions) -> Frames:
    paths = [path for path in folder.iterdir() if path.suffix.lower() == ".eit"]
    paths = sorted((path for path in paths if not path.name.startswith(".")), key=_natural_order)
    if not 0 < len(paths) <= _MOST_FILES:
        raise InputError(f"a folder must hold from 1 to {_MOST_FILES} Sciospec .eit frames")
    frames: list[Frames] = []
    for path in paths:
        with naming(path.name):
            text = decode_text(read_bytes(path))
            if not sciospec.is_sciospec(text):
                raise InputError("line 1: not a Sciospec frame")
            frames.append(sciospec.read_sciospec(text, options))
            if not np.array_equal(frames[0].placements_deg, frames[-1].placements_deg):
                raise InputError(f"its drives are not those of {paths[0].name}")
    return replace(frames[0], ohms=np.vstack([frame.ohms for frame in frames]))


def _read(path: Path, options: ReadOptions) -> Content:
    with naming(path):
        if path.is_dir():
            return _read_folder(path, options)
        content = read_bytes(path)
        if content.startswith(b"MATLAB") and b"MAT-file" in content[:30]:
            return read_mat(content, options)
        if content.startswith(b"\x93NUMPY"):
            return vectors.read_npy(content)
        if content.startswith(b"PK\x03\x04"):
            return table.read_workbook(content, path.name, options)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("old .xls workbooks are not supported; save it as xlsx or CSV")
        if content.startswith(b"\x89HDF"):
            raise InputError("HDF5 and MAT version 7.3 are not supported; save it with -v7")
        if is_session(content):
            return read_session(content, path.name)
        return _read_text(decode_text(content), path.name, options)


def load(
    path: Path | str, baseline: Path | str | None = None, options: ReadOptions | None = None
) -> Recording:
    """Read a file, or a folder of Sciospec frames. Unusable input raises `InputError`."""
    path, options = Path(path), options or ReadOptions()
    content = _read(path, options)
    empty = _read(Path(baseline), options) if baseline else None
    with naming(path):
        if isinstance(content, Recording):
            if empty is not None:
                raise InputError("it needs no separate baseline; leave out --baseline")
            return replace(content, radius_mm=options.radius_mm or content.radius_mm)
        if isinstance(content, Arrays) and (empty is None or isinstance(empty, Arrays)):
            return vectors.pair_vectors(path.name, content, empty, options)
        if isinstance(content, Frames) and (empty is None or isinstance(empty, Frames)):
            return with_baseline(path.name, content, empty, options)
        raise InputError(f"the baseline {baseline} is from another protocol or format")
