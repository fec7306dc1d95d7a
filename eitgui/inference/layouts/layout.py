"""The ways in which a vector of values may be laid out over a ring's drives and electrodes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, get_args

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.read_options import Order, ReadOptions

POTENTIALS = 0  # as a sense span: each electrode against a common reference
_RING_SIZES = range(8, 65)


class Layout(NamedTuple):
    ring_size: int
    drive_span: int
    sense_span: int
    order: Order
    with_driven: bool

    def slots(self) -> tuple[Integers, Mask]:
        """Source, sink, plus and minus of each value, and whether it is on a driven electrode."""
        source, plus = np.divmod(np.arange(self.ring_size**2), self.ring_size)
        if self.order == "rotated":
            plus = plus + source
        rows = (
            np.array([source, source + self.drive_span, plus, plus + self.sense_span])
            % self.ring_size
        )
        driven = (rows[:2, None] == rows[None, 2:]).any(axis=(0, 1))
        return (rows.T, driven) if self.with_driven else (rows.T[~driven], driven[~driven])

    def readings(self, frames: Floats) -> tuple[Integers, Floats]:
        """Four electrodes for each column. Potentials become differences of neighbours."""
        rows, count = self.slots()[0], self.ring_size
        if self.sense_span != POTENTIALS:
            return rows, frames
        potentials = np.zeros((len(frames), count, count), frames.dtype)
        potentials[:, rows[:, 0], rows[:, 2]] = frames
        differences = (potentials - np.roll(potentials, -1, axis=2)).reshape(len(frames), -1)
        return Layout(count, self.drive_span, 1, "eidors", True).slots()[0], differences

    @property
    def is_usual(self) -> bool:
        return 2 * self.drive_span <= self.ring_size and self.sense_span in (
            POTENTIALS,
            1,
            self.drive_span,
        )

    @property
    def twin(self) -> "Layout":
        """Under opposite drive, potentials and opposite differences have the same baseline."""
        half = self.ring_size / 2
        if self.with_driven and self.drive_span == half and self.sense_span in (POTENTIALS, half):
            return self._replace(sense_span=self.drive_span - self.sense_span)
        return self

    @property
    def flags(self) -> str:
        sense = f"--sense-span {self.sense_span}" if self.sense_span else "--single-ended"
        drive = f"--electrodes {self.ring_size} --drive-span {self.drive_span}"
        return f"{drive} {sense} --order {self.order}"

    def stated(self, options: ReadOptions) -> ReadOptions:
        return replace(
            options,
            electrodes=self.ring_size,
            drive_span=self.drive_span,
            sense_span=self.sense_span or None,
            single_ended=self.sense_span == POTENTIALS,
            order=self.order,
        )

    def __str__(self) -> str:
        sense = (
            f"a sense span of {self.sense_span}" if self.sense_span else "single-ended potentials"
        )
        return f"{self.order} order with a drive span of {self.drive_span} and {sense}"


def ring_sizes(length: int, options: ReadOptions) -> list[int]:
    sizes = [options.electrodes] if options.electrodes else _RING_SIZES
    return [n for n in sizes if length % n == 0 and n - length // n in (0, 2, 3, 4)]


@cache
def usual_lengths() -> list[int]:
    return sorted(n * (n - left_out) for n in (8, 16, 32, 64) for left_out in (0, 3, 4))


def layouts(length: int, options: ReadOptions) -> Iterator[Layout]:
    """All that have this length and agree with what is stated."""
    for count in ring_sizes(length, options):
        drives = [options.drive_span] if options.drive_span else range(1, count)
        senses = (
            [POTENTIALS]
            if options.single_ended
            else [options.sense_span]
            if options.sense_span
            else range(count // 2 + 1)
        )
        whole = length == count**2
        for drive in drives:
            for sense in senses:
                driven = len({0, drive, -sense % count, (drive - sense) % count})
                if max(drive, sense) < count and (whole or length == count * (count - driven)):
                    for order in [options.order] if options.order else get_args(Order):
                        # That is adjacent drive, counted from the next electrode.
                        turned = drive == count - 1 and order == "rotated" and not whole
                        if options.drive_span or not turned:
                            yield Layout(count, drive, sense, order, whole)
