"""An emulated instrument on the loopback interface: as a raw socket, or over VXI-11 like a bus."""

import errno
import importlib
import socket
import struct
import threading
from contextlib import suppress


class SocketServer:
    def __init__(self, device):
        self.device, self.received, self.is_silent = device, [], False
        device.terminator = "\n"
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(0.05)
        self.number = self._listener.getsockname()[1]
        self._closing, self.drop_at = threading.Event(), None
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    @property
    def port(self):
        return f"TCPIP::127.0.0.1::{self.number}::SOCKET"

    def _accept(self):
        while not self._closing.is_set():
            with (
                suppress(OSError),
                self._listener.accept()[0] as peer,
                peer.makefile("rb") as stream,
            ):
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._serve(stream, peer.sendall)
        self._listener.close()

    def _replies(self, message):
        self.received.append(message.decode().strip())
        if self.drop_at and self.drop_at in self.received[-1]:
            self.drop_at = None
            raise ConnectionResetError
        replies = self.device.handle(self.received[-1])
        return b"" if self.is_silent else b"".join(map(self.device.encode, replies))

    def _serve(self, stream, send):
        for line in stream:
            send(self._replies(line))

    def close(self):
        self._closing.set()
        self._thread.join()


class BinaryServer(SocketServer):
    """For a device that cuts its own messages."""

    def _serve(self, stream, send):
        pending = b""
        while data := stream.read1():
            messages, pending = self.device.split(pending + data)
            for message in messages:
                send(self._replies(message.encode()))


class BusServer(SocketServer):
    """It speaks only when it is read, and counts the reads that have no query."""

    clears = idle_reads = 0
    _output = b""

    @property
    def port(self):
        return f"TCPIP::127.0.0.1,{self.number}::INSTR"

    def _call(self, procedure, body):
        if procedure == 10:  # create_link
            self.device.on_a_bus = True
            return struct.pack(">4I", 0, 1, 0, 1024)
        if procedure == 11:  # device_write
            (length,) = struct.unpack_from(">I", body, 16)
            self._output = self._replies(body[20 : 20 + length])
            return struct.pack(">2I", 0, length)
        if procedure == 12:  # device_read
            data, self._output = self._output, b""
            if not data:
                self.idle_reads += 1
                self._closing.wait(struct.unpack_from(">I", body, 8)[0] / 1000)
            return (
                struct.pack(">3I", 0 if data else 15, 4, len(data)) + data + bytes(-len(data) % 4)
            )
        self.clears += procedure == 15
        return bytes(4)

    def _serve(self, stream, send):
        while mark := stream.read(4):
            call = stream.read(int.from_bytes(mark) & 0x7FFFFFFF)
            result = self._call(int.from_bytes(call[20:24]), call[40:])
            reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
            send(struct.pack(">I", 0x80000000 | len(reply)) + reply)


def plug_in_over_usb(monkeypatch, device):
    """PyVISA-py's own USB session, over a mock of the cable. No real bus is looked at."""
    import usb.core

    class Cable:
        timeout, _output = 2000, b""

        def __init__(self, *_):
            device.on_a_bus, device.terminator = True, "\n"

        def write(self, data):
            self._output = b"".join(map(device.encode, device.handle(data.decode().strip())))
            return len(data)

        def read(self, _):
            data, self._output = self._output, b""
            if not data:
                raise usb.core.USBError("timed out", errno=errno.ETIMEDOUT)
            return data

        def close(self):
            pass

    monkeypatch.setattr(usb.core, "find", lambda *_, **__: None)
    session = importlib.import_module("pyvisa_py.usb").USBInstrSession
    monkeypatch.setattr(session, "_intf_cls", Cable)
    return "USB0::0x05E6::0x2400::1234::INSTR"
