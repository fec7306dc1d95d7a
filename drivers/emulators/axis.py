"""An emulated motor controller with three axes, which move whatever the circuit has on them."""

import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from drivers.emulators.device import Device
from drivers.simulated import Circuit

Place = NDArray[np.float64]
_TICK_S = 0.005
_HASTE = 40.0  # unless it runs in real time


class Axis(Device):
    """Commands are taken in turn. One that must wait for the motor holds up those behind it."""

    terminator = "\r\n"
    steps_per_unit = 250.0

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.place: Place = np.zeros(3)  # by its own count
        self.moves: deque[tuple[Place, float]] = deque()  # each one's end, and units a second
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
        self.place, self.is_held = np.zeros(3), False
        self.unasked += self.greeting()

    @property
    def planned(self) -> Place:
        return self.moves[-1][0] if self.moves else self.place

    def in_steps(self, place: Place) -> Place:
        return np.asarray(np.round(place * self.steps_per_unit))

    def end_of(self, words: dict[str, float], origin: Place) -> Place:
        """An axis that is not named stays."""
        named = np.array([words.get(axis, np.nan) for axis in "XYZ"])
        return np.where(np.isnan(named), self.planned, origin + named)

    def queue_move(self, end: Place, per_minute: float) -> None:
        self.moves.append((self.in_steps(end) / self.steps_per_unit, per_minute / 60))

    def run(self) -> list[str]:
        """Catch up with the clock, and return what is then to be said."""
        seconds, self._at = time.monotonic() - self._at, time.monotonic()
        if self.moves and not self.is_held:
            end, per_s = self.moves[0]
            reach, left = seconds * per_s * (1 if self.real_time else _HASTE), end - self.place
            share = min(reach / (float(np.linalg.norm(left)) + 1e-12), 1.0)
            self.hot_moves += bool(left.any() and self.circuit.asked_amp)
            self.circuit.shift(*(share * left).tolist())
            self.place = self.moves.popleft()[0] if share == 1 else self.place + share * left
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
