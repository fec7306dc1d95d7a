"""An emulated instrument on the loopback interface: as a raw socket, or over VXI-11 like a bus."""

import socket
import struct
import threading
import time
from contextlib import suppress


class SocketServer:
    def __init__(self, device):
        self.device, self.received, self.is_silent = device, [], False
        device.terminator = "\n"
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(20)
        self.number = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    @property
    def port(self):
        return f"TCPIP::127.0.0.1::{self.number}::SOCKET"

    def _accept(self):
        with (
            suppress(OSError),
            self._listener,
            self._listener.accept()[0] as peer,
            peer.makefile("rb") as stream,
        ):
            self._serve(stream, peer.sendall)

    def _replies(self, message):
        self.received.append(message.decode().strip())
        replies = self.device.handle(self.received[-1])
        return b"" if self.is_silent else b"".join(map(self.device.encode, replies))

    def _serve(self, stream, send):
        for line in stream:
            send(self._replies(line))

    def close(self):
        self._thread.join()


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
                time.sleep(struct.unpack_from(">I", body, 8)[0] / 1000)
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
