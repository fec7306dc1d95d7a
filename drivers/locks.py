"""Locks between programs, which die with the program that holds them."""

import hashlib
import os
import re
import sys
import tempfile
from pathlib import Path

from drivers.errors import PortError

_WINDOWS_LOCK_OFFSET = 2**31 - 2  # past any data, so that readers are not locked out


def lock(descriptor: int, shared: bool = False) -> None:
    """Raises `OSError` if it is held. Closing the file lets it go. Windows shares none."""
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, _WINDOWS_LOCK_OFFSET, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)


def plain_name(port: str) -> str:
    """The same for each way in which a port can be spelt."""
    name = re.sub(r"(?i)::INSTR$", "", port.strip())
    name = re.sub(r"(?i)^socket://([^?]*).*", r"\1", name)
    name = re.sub(r"(?i)^TCPIP\d*::(.+)::(\d+)::SOCKET$", r"\1:\2", name)
    name = re.sub(r"(?i)^ASRL(\d+)$", r"COM\1", name)
    name = re.sub(r"(?i)^ASRL", "", name)
    name = re.sub(r"(?i)^(GPIB|USB|TCPIP)0::|::inst0$", lambda m: m[1] + "::" if m[1] else "", name)
    return os.path.realpath(name) if name.startswith("/") else name.upper()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]


class PortLock:
    """Every eitgui on this computer honours it, whichever library opens the port."""

    def __init__(self, port: str) -> None:
        path = Path(tempfile.gettempdir(), f"eitgui-{digest(plain_name(port))}.lock")
        try:
            # Another user's file may be locked, but not made again.
            self._descriptor = os.open(
                path, os.O_RDONLY | (0 if path.exists() else os.O_CREAT), 0o644
            )
        except OSError as error:
            raise PortError(f"Port {port} cannot be locked: {path}: {error.strerror}.") from error
        try:
            lock(self._descriptor)
        except OSError as error:
            self.release()
            raise PortError(
                f"Port {port} is busy. Close the other program that is using it."
            ) from error

    def release(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)
