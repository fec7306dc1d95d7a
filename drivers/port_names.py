"""One name for an instrument, however its port is spelt."""

import os
import re
from pathlib import Path

_SOCKET = re.compile(r"(?:SOCKET|RFC2217)://([^/?]+):(\d+).*|TCPIP\d*::(.+)::(\d+)::SOCKET")
# VXI-11 or HiSLIP. A gateway's instruments, such as gpib0,5, keep their own names.
_LAN_INSTRUMENT = re.compile(
    r"TCPIP\d*::(\[.+\]|[^:,]+)(?:,(\d+))?(?:::(?:INST|HISLIP)0(?:,(\d+))?)?"
)
_USB = re.compile(r"USB\d*::(0X[\dA-F]+|\d+)::(0X[\dA-F]+|\d+)::([^:]+)(?:::0)?")
_GPIB = re.compile(r"GPIB(\d*)((?:::\d+)+)")


def _bare(port: str) -> str:
    return re.sub(r"(?i)::INSTR$", "", port.strip())


def network_address(port: str) -> tuple[str, int | None] | None:
    """The host and the TCP port's number. With no number, the host itself is the instrument."""
    name = _bare(port).upper()
    if not (found := _SOCKET.fullmatch(name) or _LAN_INSTRUMENT.fullmatch(name)):
        return None
    host, *numbers = filter(None, found.groups())
    return host.replace("LOCALHOST", "127.0.0.1"), int(numbers[0]) if numbers else None


def plain_name(port: str) -> str:
    name = _bare(port)
    if address := network_address(port):
        host, number = address
        return host if number is None else f"{host}:{number}"
    if usb := _USB.fullmatch(name.upper()):
        maker, model = (int(each, 16 if "X" in each else 10) for each in usb.groups()[:2])
        return f"USB::{maker}::{model}::{usb[3]}"
    if gpib := _GPIB.fullmatch(name.upper()):
        addresses = (str(int(each)) for each in gpib[2].split("::")[1:])
        return "::".join([f"GPIB{int(gpib[1] or 0)}", *addresses])
    name = re.sub(r"(?i)^ASRL(\d+)$", r"COM\1", name)
    name = re.sub(r"(?i)^ASRL", "", name).removeprefix("\\\\.\\")
    name = re.sub(r"(?i)^TCPIP\d+::", "TCPIP::", name)
    if not name.startswith("/"):
        return name.upper()
    return re.sub(r"/dev/tty\.", "/dev/cu.", Path(os.path.realpath(name)).as_posix())  # macOS's two
