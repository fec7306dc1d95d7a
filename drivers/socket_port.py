"""A raw TCP socket as a port, named as VISA or as pyserial would."""

import re
import select
import socket

from drivers.errors import PortError
from drivers.serial_settings import SerialSettings
from drivers.waiting import POLL_S

_NAME = re.compile(
    r"TCPIP\d*::(.+)::(\d+)::SOCKET|socket://([^/?]+):(\d+)/?(?:\?.*)?", re.IGNORECASE
)


def is_socket(port: str) -> bool:
    return _NAME.fullmatch(port) is not None


class SocketPort:
    is_bus = False

    def __init__(self, name: str, settings: SerialSettings) -> None:
        match = _NAME.fullmatch(name)
        assert match is not None
        host, number = filter(None, match.groups())
        try:
            address = host.strip("[]"), int(number)
            self._socket = socket.create_connection(address, settings.blocking_s)
        except (OSError, OverflowError, UnicodeError) as error:
            raise PortError(
                f"{name} cannot be opened ({error}). Check the host and the port's number, and "
                "that the instrument is on."
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _within(self, seconds: float) -> bytes:
        if not select.select([self._socket], [], [], seconds)[0]:
            return b""
        if not (data := self._socket.recv(65536)):
            raise ConnectionResetError("the instrument closed the connection")
        return data

    def read_some(self, deadline: float) -> bytes:
        """What comes within a moment."""
        return self._within(POLL_S)

    def drop_waiting(self) -> bytes:
        return self._within(0)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def clear(self, signal: bytes) -> None:
        """A raw socket has no device clear."""

    def close(self) -> None:
        self._socket.close()
