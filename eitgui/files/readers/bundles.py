"""Folders and zip archives, and the one recording that they hold."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

from eitgui.disk import MOST_BYTES, read_bytes
from eitgui.errors import InputError

Members = dict[str, Callable[[], bytes]]  # by their paths within, each read only when wanted
_MOST_FILES = 20_000
_NOT_DATA = re.compile(
    r"(^|/)(\.|~\$|__MACOSX/|(readme|licen[cs]e)[^/]*$)"
    r"|\.(md|pdf|docx?|html?|jpe?g|png|gif|m|py|setup|db|ini|lnk|bak|tmp)$",
    re.IGNORECASE,
)


def _listed(members: Members) -> Members:
    if len(members) > _MOST_FILES:
        raise InputError(f"it holds over {_MOST_FILES} files")
    return members


def folder_members(folder: Path) -> Members:
    """Frames that lie in the folder itself need no search below it."""
    paths = [each for each in folder.iterdir() if each.suffix.lower() == ".eit"]
    found = islice(paths or folder.rglob("*"), _MOST_FILES + 1)
    members: Members = {
        each.relative_to(folder).as_posix(): partial(read_bytes, each) for each in found
    }
    return {name: read for name, read in _listed(members).items() if (folder / name).is_file()}


def zip_members(content: bytes) -> Members:
    def read(member: zipfile.ZipInfo) -> bytes:
        try:
            with archive.open(member) as file:
                return file.read(member.file_size)  # and no more, whatever it unpacks to
        except Exception as error:  # each kind of packing raises its own
            raise InputError(f"it cannot be unpacked ({error})") from error

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:  # a damaged index fails in many ways
        short = "; is it cut short?" * (b"PK\x05\x06" not in content[-70_000:])
        raise InputError(
            f"a zip archive, xlsx or npz whose index is damaged or missing{short}"
        ) from error
    files = [each for each in archive.infolist() if each.filename[-1:] not in "/\\"]
    if sum(each.file_size for each in files) > MOST_BYTES:
        raise InputError(f"unpacked, it is over the limit of {MOST_BYTES // 10**6} MB")
    # Some Windows programs write backslashes, and some others begin each name with ./
    names = [PurePosixPath(each.filename.replace("\\", "/")).as_posix() for each in files]
    return _listed({name: partial(read, each) for name, each in zip(names, files, strict=True)})


def natural_order(name: str) -> list[str]:
    """A key that puts run2 before run10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def the_recording(members: Members) -> list[str]:
    """In order: one folder of Sciospec frames, or files whose names differ only in numbers."""
    names = sorted((name for name in members if not _NOT_DATA.search(name)), key=natural_order)
    frames = [name for name in names if name.lower().endswith(".eit")]
    found = sorted({f"{PurePosixPath(name).parent}/" for name in frames}) or names
    is_a_series = not frames and len({re.sub(r"\d+(?=[^/]*$)", "0", name) for name in names}) == 1
    if len(found) != 1 and not is_a_series:
        listed = ", ".join(found[:6]) + ", …" * (len(found) > 6)
        raise InputError(
            f"it holds {len(found)} recordings ({listed}); name one, and its --baseline"
            if found
            else "it holds no recording, such as a table or a folder of Sciospec .eit frames"
        )
    return frames or names
