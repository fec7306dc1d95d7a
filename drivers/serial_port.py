"""A serial port, or whatever a pyserial URL names."""

import errno
import threading
from contextlib import suppress

import serial

from drivers.errors import PortError
from drivers.serial_settings import SerialSettings
from drivers.waiting import POLL_S

# Listing ports in one thread breaks opening them in another.
_ports_lock = threading.Lock()


def list_ports() -> list[tuple[str, str]]:
    """The device name and description of each serial port; none if the system will not say."""
    try:
        from serial.tools.list_ports import comports

        with _ports_lock:
            return sorted((port.device, port.description) for port in comports())
    except Exception:  # the list is only a help, and a port can still be typed
        return []


def describe_ports(ports: list[tuple[str, str]]) -> str:
    listed = [name if about in ("n/a", name) else f"{name} ({about})" for name, about in ports]
    return f"Ports here: {', '.join(listed)}." if listed else "This computer shows no serial port."


def explain_open_failure(port: str, error: Exception) -> PortError:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return PortError(f"Port {port} does not exist. Plug it in, or choose another.")
    # Windows says that access is denied when another program holds the port.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return PortError(f"Port {port} is busy. Close the other program that is using it.")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            f"No permission to open port {port}. Join its group "
            "(on Linux: sudo usermod -aG dialout $USER), then log in again."
        )
    return PortError(f"Port {port} cannot be opened ({text}). Check its name and serial settings.")


def _open(port: str, settings: SerialSettings) -> serial.Serial:
    # A pseudo-terminal has no framing, and Linux can refuse to give it one.
    framed = not port.startswith("/dev/pts/")
    try:
        with _ports_lock:
            return serial.serial_for_url(
                port,
                baudrate=settings.baud,
                bytesize=settings.data_bits if framed else 8,
                parity=settings.parity if framed else "N",
                stopbits=settings.stop_bits,
                xonxoff=settings.xonxoff,
                timeout=POLL_S,
                write_timeout=None if port.startswith("rfc2217:") else settings.blocking_s,
                exclusive=True,
            )
    except Exception as error:  # pyserial lets through whatever its back end raises
        raise explain_open_failure(port, error) from error


class SerialPort:
    is_bus = False

    def __init__(self, name: str, settings: SerialSettings) -> None:
        self._serial = _open(name, settings)

    def read_some(self, deadline: float) -> bytes:
        """What comes within a moment."""
        return bytes(self._serial.read(max(1, self._serial.in_waiting)))

    def drop_waiting(self) -> bytes:
        """What was dropped, as far as it could be seen."""
        waiting = bytes(self._serial.read(self._serial.in_waiting))
        if waiting:
            with suppress(Exception):  # a lost port shows at the next read
                self._serial.reset_input_buffer()  # the system may hold more than it counts
        return waiting

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException as error:
            raise TimeoutError from error

    def clear(self, signal: bytes) -> None:
        self.write(signal)

    def close(self) -> None:
        self._serial.close()
