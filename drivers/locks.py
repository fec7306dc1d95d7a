"""Locks between programs, which die with the program that holds them."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from drivers.errors import PortError
from drivers.port_names import network_address, plain_name

# The libraries lock a file's first bytes on Windows, which keeps its readers out.
# A locking library takes a file's first bytes on Windows, which would keep a session's readers out.
# Windows locks bytes, and shares none. A shared lock takes one of these, any other all of them.
_WINDOWS_SEATS = 64
_WINDOWS_FIRST_SEAT = 2**31 - 1 - _WINDOWS_SEATS  # past any data, so that readers are not kept out


def lock(descriptor: int, shared: bool = False) -> None:
    """Raises `OSError` if it is held. Closing the file lets it go."""
    if sys.platform == "win32":
        import msvcrt

        position = os.lseek(descriptor, 0, os.SEEK_CUR)
        try:
            for seat in range(_WINDOWS_SEATS if shared else 1):
                os.lseek(descriptor, _WINDOWS_FIRST_SEAT + seat, os.SEEK_SET)
                with suppress(PermissionError):
                    msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1 if shared else _WINDOWS_SEATS)
                    return
            raise BlockingIOError("the file is locked")
        finally:
            os.lseek(descriptor, position, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]


class PortLock:
    """Every eitgui on this computer honours it, whichever library opens the port.

    The sockets of one host may be different instruments, but each may be the host's own. So they
    share the host's lock, which its VXI-11 or HiSLIP name takes for itself.
    """

    def __init__(self, port: str) -> None:
        self._port, self._descriptors = port, list[int]()
        host, number = network_address(port) or ("", None)
        try:
            self._take(plain_name(port), shared=False)
            if number is not None:
                self._take(host, shared=True)
        except PortError:
            self.release()
            raise

    def _take(self, name: str, shared: bool) -> None:
        path = Path(tempfile.gettempdir(), f"eitgui-{digest(name)}.lock")
        try:
            # Another user's file may be locked, but not made again.
            flags = os.O_RDONLY | (0 if path.exists() else os.O_CREAT)
            self._descriptors.append(os.open(path, flags, 0o644))
        except OSError as error:
            raise PortError(
                f"Port {self._port} cannot be locked: {path}: {error.strerror}."
            ) from error
        try:
            lock(self._descriptors[-1], shared)
        except OSError as error:
            raise PortError(
                f"Port {self._port} is busy. Close the other program that is using it."
            ) from error

    def release(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.pop())
