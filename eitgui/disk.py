"""Bytes and text from disk, within limits; and writing that never leaves half a file."""

import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eitgui import ledger
from eitgui.errors import InputError

MOST_BYTES = 100_000_000
MOST_ROWS = 200_000
MOST_VALUES = 25_000_000
_FOREIGN = {
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture, not readings"),
    **dict.fromkeys(
        (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ"),
        "a gzip, 7z, RAR or xz archive; unpack it",
    ),
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, and nothing is ever unpickled; save plain arrays with numpy.savez",
    ),
    b"%PDF": "a PDF document, not readings",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}
# Code pages agree on digits, and a table has too few words to tell them apart.
_CODE_PAGES = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_NO_TEXT = "binary data, and not MAT, HDF5, npy, npz, xlsx or zip"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{path}:"):
            raise
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_bytes(path: Path, document: str = "") -> bytes:
    """Read an input of the run. `document` is as for `ledger.claim`."""
    ledger.note_input(path, document)
    too_large = InputError(f"the file is over the limit of {MOST_BYTES // 10**6} MB")
    if path.stat().st_size > MOST_BYTES:
        raise too_large
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)  # a pipe has no size
    if len(content) > MOST_BYTES:
        raise too_large
    if not content.strip():
        raise InputError("the file is empty")
    return content


def decode_text(content: bytes) -> str:
    """Return it with LF line ends."""
    from charset_normalizer import from_bytes

    for start, kind in _FOREIGN.items():
        if content.startswith(start):
            raise InputError(f"line 1: this is {kind}")
    ways = from_bytes(content, cp_isolation=_CODE_PAGES, preemptive_behaviour=False, threshold=1)
    if not ways:
        raise InputError(f"line 1: {_NO_TEXT}; or it is cut short")
    # Its guess can prefer cp1252, but only UTF-8 is ever valid as UTF-8.
    is_utf_8 = (e for e in ways if "utf_8" in e.could_be_from_charset and b"\0" not in content)
    text = str(next(is_utf_8, ways.best()))
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: {_NO_TEXT}")
    if not text.strip():
        raise InputError("the file is empty")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body|!--)", text, re.IGNORECASE):
        raise InputError("line 1: this is an HTML or XML page, not data; download the raw file")
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"the file is over the limit of {MOST_ROWS} rows")
    return text


def state_folder(name: str) -> Path:
    """For what the program remembers from one run to the next."""
    from platformdirs import user_state_path

    return Path(os.environ.get("EITGUI_STATE") or user_state_path("eitgui", False), name)


def patiently(action: Callable[[], object]) -> None:
    """Windows refuses to replace or delete a file while a scanner or a sync client reads it."""
    for _ in range(20 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            action()
            return
        time.sleep(0.02)
    action()


def sync(descriptor: int) -> None:
    """Return once what was written would survive a power cut."""
    if sys.platform == "darwin":  # whose fsync leaves it in the drive's cache
        import fcntl

        with suppress(OSError):  # some network disks have no such call
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def replace_whole(path: Path, content: bytes) -> None:
    """Write one of the program's own files. If that fails, the old one is as it was."""
    draft = path.with_name(f".{os.getpid()}-{threading.get_ident()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            sync(file.fileno())  # some disks say only now that they are full
        with suppress(OSError):  # there is no old file, or its disk knows no modes
            shutil.copymode(path, draft)
        patiently(lambda: draft.replace(path))
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write an output of the run. If that fails, the file that was there is as it was."""
    with naming(path):
        ledger.check_output(path)
        if path.exists() and not path.is_file():  # a pipe or a device, which must stay one
            path.write_bytes(content)
        else:
            replace_whole(Path(os.path.realpath(path)), content)


def discard(path: Path) -> None:
    """Delete an output that is out of date."""
    with naming(path):
        ledger.check_output(path)
        patiently(lambda: path.unlink(missing_ok=True))


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding, errors="replace"))
