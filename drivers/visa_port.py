"""A VISA resource as a port: GPIB, USB, LAN or serial."""

import re
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from drivers.errors import PortError
from drivers.serial_settings import SerialSettings
from drivers.waiting import POLL_S

_MOST_AT_ONCE = 256  # bytes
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
        if name.upper().startswith(bus) and re.search("(?i)install|no class registered", text):
            return PortError(f"{name} cannot be opened. {remedy}")
    return PortError(
        f"{name} cannot be opened ({text[:160]}). Check the resource's name, such as "
        "GPIB0::24::INSTR or TCPIP::host::1394::SOCKET, and that the instrument is on."
    )


class VisaPort:
    """It reads and writes like a serial port. Only the named resource is ever addressed.

    On a bus (GPIB, USB, VXI-11, HiSLIP) an instrument speaks only when it is asked. A serial port
    is a plain stream. VISA throws away the bytes of a read that times out, so none that could hold
    any is ever given less than the whole time-out.
    """

    def __init__(self, name: str, settings: SerialSettings) -> None:
        import pyvisa

        self.is_bus = not name.upper().startswith("ASRL")
        self._reading: Future[bytes] | None = None
        self._write_ms = 1000 * settings.blocking_s
        self._timeout_ms: float | None = None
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
        if not self.is_bus:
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

    @contextmanager
    def _within(self, milliseconds: float) -> Iterator[None]:
        """Faults come out as a serial port's would."""
        from pyvisa import constants, errors

        try:
            # On Windows each setting configures a serial port anew, and may corrupt its bytes.
            if milliseconds != self._timeout_ms:
                self._resource.timeout = self._timeout_ms = milliseconds
            yield
        except errors.VisaIOError as error:
            codes = constants.StatusCode
            kinds: dict[int, type[Exception]] = {
                codes.error_timeout: TimeoutError,
                codes.error_nonsupported_operation: NotImplementedError,
            }
            raise kinds.get(error.error_code, OSError)(str(error)) from error
        except NotImplementedError:
            raise
        except Exception as error:  # a lost LAN link comes up through several layers
            raise OSError(str(error)) from error

    def _read_message(self, reading: Future[bytes], seconds: float) -> None:
        try:
            with self._within(max(1000 * seconds, 1)):
                reading.set_result(bytes(self._resource.read_raw()) + b"\n")  # EOI alone may end it
        except TimeoutError:
            reading.set_result(b"")
        except Exception as error:  # the thread that waits for it raises it
            reading.set_exception(error)

    def _from_the_bus(self, deadline: float) -> bytes:
        """One read for the whole wait, on a thread of its own."""
        if self._reading is None:
            self._reading = Future()
            arguments = self._reading, deadline - time.monotonic()
            threading.Thread(target=self._read_message, args=arguments, daemon=True).start()
        if not wait([self._reading], POLL_S).done:
            return b""
        reading, self._reading = self._reading, None
        return reading.result()

    def _let_the_read_end(self) -> None:
        """Its reply, if one comes, is to a query that was given up."""
        if self._reading and not wait([self._reading], self._write_ms / 1000).done:
            raise TimeoutError("an earlier read has not ended")
        self._reading = None

    def read_some(self, deadline: float) -> bytes:
        """What comes within a moment. `deadline` is when the wait for it will be given up."""
        if self.is_bus:
            return self._from_the_bus(deadline)
        until = time.monotonic() + POLL_S
        while not (waiting := self.drop_waiting()) and time.monotonic() < until:
            time.sleep(0.001)
        return waiting

    def drop_waiting(self) -> bytes:
        """Reading a bus with no query pending would itself be an error."""
        if self.is_bus:
            return b""
        with self._within(self._write_ms):
            count = min(self._resource.bytes_in_buffer, _MOST_AT_ONCE)
            return bytes(self._resource.read_bytes(count)) if count else b""

    def write(self, data: bytes) -> None:
        self._let_the_read_end()
        with self._within(self._write_ms):
            self._resource.write_raw(data)

    def clear(self, signal: bytes) -> None:
        """`signal` stands for a device clear on RS-232. PyVISA-py has none for USB."""
        if not self.is_bus:
            self.write(signal)
            return
        self._let_the_read_end()
        with suppress(NotImplementedError), self._within(self._write_ms):
            self._resource.clear()

    def _close_now(self) -> None:
        with suppress(Exception):  # a link that is lost cannot be closed any further
            self._resource.close()

    def close(self) -> None:
        if self._reading:
            self._reading.add_done_callback(lambda _: self._close_now())
        else:
            self._close_now()
