"""An emulated motor controller with one axis, which turns whatever the circuit has on it."""

import math
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_TICK_S = 0.005
_HASTE = 40.0  # unless it runs in real time


class Axis(Device):
    """Commands are taken in turn. One that must wait for the motor holds up those behind it."""

    terminator = "\r\n"
    steps_per_unit = 250.0

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.position = 0.0  # by its own count
        self.moves: deque[tuple[float, float]] = deque()  # each one's end, and units a second
        self.lines: deque[str] = deque()
        self.unasked: list[str] = []
        self.is_held = False
        self.hot_moves = 0  # while current flowed
        self.forbidden: list[str] = []  # commands that heat, spin or change a setting
        self._at = time.monotonic()

    @abstractmethod
    def obey(self, line: str) -> list[str] | None:
        """Return the replies, or None if it must be asked again later."""

    @abstractmethod
    def greeting(self) -> list[str]: ...

    def power_cycle(self) -> None:
        """It counts from zero again, wherever the motor stands."""
        self.moves.clear()
        self.lines.clear()
        self.position, self.is_held = 0.0, False
        self.unasked += self.greeting()

    def queue_move(self, end: float, per_minute: float) -> None:
        self.moves.append((round(end * self.steps_per_unit) / self.steps_per_unit, per_minute / 60))

    def run(self) -> list[str]:
        """Catch up with the clock, and return what is then to be said."""
        seconds, self._at = time.monotonic() - self._at, time.monotonic()
        if self.moves and not self.is_held:
            end, per_s = self.moves[0]
            reach, left = seconds * per_s * (1 if self.real_time else _HASTE), end - self.position
            step = math.copysign(min(reach, abs(left)), left)
            self.hot_moves += bool(step and self.circuit.asked_amp)
            self.circuit.turn(step)
            self.position = self.moves.popleft()[0] if reach >= abs(left) else self.position + step
        said, self.unasked = self.unasked, []
        while self.lines and (replies := self.obey(self.lines[0])) is not None:
            self.lines.popleft()
            said += replies
        return said

    def handle(self, line: str) -> list[str]:
        said = self.run()
        self.lines.append(line)
        return said + self.run()

    def stream(self) -> Iterator[tuple[float, bytes]]:
        self.unasked += self.greeting()
        return ((_TICK_S, b"".join(map(self.encode, self.run()))) for _ in iter(int, 1))
