"""A VISA resource as a port: GPIB, USB, LAN or serial."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from drivers.errors import PortError
from drivers.serial_settings import SerialSettings

# A blocked read cannot watch for Stop, so reads are made in slices.
_STREAM_SLICE_MS, _BUS_SLICE_MS = 20, 400
_REMEDIES = {
    "GPIB": "No GPIB library was found. Install your adapter's VISA library, or linux-gpib on "
    "Linux, or gpib-ctypes with the maker's driver.",
    "USB": "No USB library was found. Install a VISA library, or pyusb with libusb.",
}


def is_visa(port: str) -> bool:
    return "::" in port and "://" not in port


def _explain(name: str, error: Exception) -> PortError:
    text = " ".join(str(error).split())
    for bus, remedy in _REMEDIES.items():
        if name.upper().startswith(bus) and "install" in text.lower():
            return PortError(f"{name} cannot be opened. {remedy}")
    return PortError(
        f"{name} cannot be opened ({text[:160]}). Check the resource's name, such as "
        "GPIB0::24::INSTR or TCPIP::host::1394::SOCKET, and that the instrument is on."
    )


class VisaPort:
    """It reads and writes like a serial port. Only the named resource is ever addressed.

    On a bus (GPIB, USB, VXI-11, HiSLIP) an instrument speaks only when it is asked. A raw socket
    or a serial port is a plain stream.
    """

    def __init__(self, name: str, settings: SerialSettings) -> None:
        import pyvisa

        self._is_socket = name.upper().endswith("::SOCKET")
        self._is_serial = name.upper().startswith("ASRL")
        self.is_bus = not (self._is_socket or self._is_serial)
        self._write_ms = 1000 * settings.timeout_s
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about means of discovery, which is never used
                manager = pyvisa.ResourceManager()
                self._resource: Any = manager.open_resource(
                    name, open_timeout=round(self._write_ms)
                )
        except Exception as error:  # each back end raises its own kinds
            raise _explain(name, error) from error
        try:
            self._set_up(settings)
        except Exception as error:
            self.close()
            raise _explain(name, error) from error

    def _set_up(self, settings: SerialSettings) -> None:
        from pyvisa import constants

        resource = self._resource
        if self._is_serial:
            resource.baud_rate = settings.baud
            resource.end_input = constants.SerialTermination.none
            if settings.xonxoff:
                resource.flow_control = constants.ControlFlow.xon_xoff
            if "/dev/pts/" not in resource.resource_name:  # a pseudo-terminal has no framing
                parities = constants.Parity
                resource.data_bits = settings.data_bits
                resource.parity = {"N": parities.none, "E": parities.even, "O": parities.odd}[
                    settings.parity
                ]
                resource.stop_bits = constants.StopBits(10 * settings.stop_bits)
        elif self._is_socket:
            self.write(b"\n")  # pyvisa-py reports a refused connection only now

    @contextmanager
    def _within(self, milliseconds: float) -> Iterator[None]:
        """Faults come out as a serial port's would."""
        from pyvisa import constants, errors

        try:
            self._resource.timeout = milliseconds
            yield
        except errors.VisaIOError as error:
            timed_out = error.error_code == constants.StatusCode.error_timeout
            raise (TimeoutError if timed_out else OSError)(str(error)) from error
        except Exception as error:  # a lost LAN link comes up through several layers
            raise OSError(str(error)) from error

    def read_some(self) -> bytes:
        """What comes within a moment."""
        with (
            suppress(TimeoutError),
            self._within(_BUS_SLICE_MS if self.is_bus else _STREAM_SLICE_MS),
        ):
            if self.is_bus:
                return (
                    bytes(self._resource.read_raw()) + b"\n"
                )  # its end may be marked by EOI alone
            waiting = self._resource.bytes_in_buffer if self._is_serial else 0
            return bytes(self._resource.read_bytes(max(waiting, 1)))
        return b""

    def drop_waiting(self) -> bytes:
        """Reading a bus with no query pending would itself be an error."""
        if self.is_bus:
            return b""
        with suppress(TimeoutError), self._within(1):
            count = self._resource.bytes_in_buffer if self._is_serial else 1
            return bytes(self._resource.read_bytes(count)) if count else b""
        return b""

    def write(self, data: bytes) -> None:
        with self._within(self._write_ms):
            self._resource.write_raw(data)

    def clear(self, signal: bytes) -> None:
        """`signal` stands for a device clear on RS-232. A raw socket has none."""
        if self.is_bus:
            with self._within(self._write_ms):
                self._resource.clear()
        elif self._is_serial and signal:
            self.write(signal)

    def close(self) -> None:
        with suppress(Exception):  # a link that is lost cannot be closed any further
            self._resource.close()
