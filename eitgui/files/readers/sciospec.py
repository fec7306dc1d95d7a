"""Sciospec's text frames (.eit)."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from eitgui.errors import InputError
from eitgui.files.meaning.frames import Frames
from eitgui.files.readers.registry import reads
from eitgui.read_options import ReadOptions

_START = re.compile(r"\s*(9|1\d|2\d)[ \t]*\n(.*\n){1,2}\d{4}\.\d\d\.\d\d")
_SENSE_SPANS = {2: 1, 3: 3, 4: 5}  # of the differential modes
_GROUP = 16  # channels


def is_sciospec(text: str) -> bool:
    return bool(_START.match(text))


def _numbers(lines: list[str], index: int) -> list[float]:
    if index >= len(lines):
        raise InputError(f"line {index + 1}: the frame is cut short")
    try:
        fields = lines[index].rpartition(":")[2]
        separated = fields.replace(",", " " if ":" in lines[index] else ".")
        numbers = [float(field) for field in separated.split()]
    except ValueError:
        numbers = []
    if not numbers or not np.isfinite(numbers).all():
        raise InputError(f"line {index + 1}: {lines[index][:40]!r} is not all numbers")
    return numbers


def _partners(wired: list[float], channels: int, span: int, is_internal: bool) -> list[int | None]:
    """The electrode that each is measured against, if that is wired. An internal boundary closes
    each group of channels on itself."""
    size = _GROUP if is_internal else max(channels, len(wired))
    others = [(each - 1) // size * size + (each - 1 + span) % size + 1 for each in wired]
    return [wired.index(each) if each in wired else None for each in others]


def _number_of(options: ReadOptions, frequencies_hz: tuple[float, ...], line: int) -> int:
    """Of the frequency that is wanted, from 1. A number past the last is taken as hertz."""
    if options.frequency_hz is None and (options.frequency or 1) <= len(frequencies_hz):
        return options.frequency or 1
    gaps = np.abs(np.array(frequencies_hz) / (options.frequency_hz or options.frequency or 1) - 1)
    if gaps.min() > 0.01:
        listed = ", ".join(f"{each:.5g}" for each in frequencies_hz[:12])
        more = ", …" * (len(frequencies_hz) > 12)
        raise InputError(f"line {line}: it has {len(gaps)} frequencies: {listed}{more} Hz")
    return int(gaps.argmin()) + 1


def _time_s(line: str) -> tuple[float, ...]:
    """None if it is not as 2025.02.12. 13:19:58.685; only the figures of a bench need it."""
    with suppress(ValueError):
        time = datetime.strptime(line.strip().replace(",", "."), "%Y.%m.%d. %H:%M:%S.%f")
        return (time.replace(tzinfo=UTC).timestamp(),)
    return ()


@reads(str, is_sciospec)
def read_sciospec(text: str, options: ReadOptions) -> Frames:
    lines = text.strip().split("\n")
    header = int(lines[0])
    versioned = header > 9
    frequencies, amps = (_numbers(lines, index + versioned)[0] for index in (6, 7))
    if not (1 <= frequencies <= len(lines) and amps > 0):
        raise InputError(f"line {7 + versioned}: it has {frequencies:g} frequencies at {amps:g} A")
    lowest_hz, highest_hz, is_log = (_numbers(lines, index + versioned)[0] for index in (3, 4, 5))
    spacing = np.geomspace if is_log and min(lowest_hz, highest_hz) > 0 else np.linspace
    frequencies_hz = tuple(spacing(lowest_hz, highest_hz, int(frequencies)).tolist())
    frequency = _number_of(options, frequencies_hz, line=7 + versioned)
    mode = _numbers(lines, 13)[0] if header >= 14 else 1
    if mode != 1 and mode not in _SENSE_SPANS:
        raise InputError(f"line 14: the mode is {mode:g}; 1 (single-ended) to 4 are known")

    drives: list[list[int]] = []
    potentials: list[list[complex]] = []
    step = int(frequencies) + 1
    for index in range(header, max(len(lines), header + 1), step):
        pair, values = _numbers(lines, index), _numbers(lines, index + frequency)
        if len(pair) != 2 or pair[0] == pair[1] or not 1 <= min(pair) <= max(pair) <= 256:
            raise InputError(f"line {index + 1}: expected the two electrodes of a drive")
        if len(values) % 2 or (potentials and len(values) != 2 * len(potentials[0])):
            raise InputError(f"line {index + frequency + 1}: too few values; it is cut short")
        drives.append([int(number) for number in pair])
        potentials.append([*map(complex, values[::2], values[1::2])])
    width = len(potentials[0])
    columns = _numbers(lines, 17) if header >= 18 else np.arange(1.0, width + 1).tolist()
    wired = _numbers(lines, 16) if header >= 18 else np.arange(1.0, np.max(drives) + 1).tolist()
    if len(columns) != width or not set(np.ravel(drives)) <= set(wired) <= set(columns):
        raise InputError(f"line {header + 2}: the values do not fit the channels in the header")

    count = len(wired)
    volts = np.array(potentials)[:, [columns.index(channel) for channel in wired]]
    used = (
        f"Frequency {frequency} of {frequencies:g} is used, {frequencies_hz[frequency - 1]:g} Hz. "
        "--all-frequencies gives the conductivity at each."
    )
    notes = [used] * (frequencies > 1)
    minus: list[int | None] = [(m + 1) % count for m in range(count)]
    if mode == 1:
        volts = volts - np.roll(volts, -1, axis=1)
    else:
        span = options.sense_span or _SENSE_SPANS[int(mode)]
        minus = _partners(wired, width, span, header < 15 or _numbers(lines, 14)[0] == 1)
        notes.append(
            f"Differential mode {mode:g}: a sense span of {span}, which --sense-span changes."
        )
        notes += [f"{minus.count(None)} channels end on an unwired one, and are left out."] * (
            None in minus
        )
    plus = [m for m in range(count) if minus[m] not in (None, m)]
    if not plus:
        raise InputError("line 17: no two wired channels are measured against each other")
    electrodes = np.array(
        [(wired.index(a), wired.index(b), m, minus[m]) for a, b in drives for m in plus]
    )
    frames = Frames.on_ring(electrodes, volts[:, plus].reshape(1, -1) / amps, count, options)
    return replace(
        frames,
        notes=(*frames.notes, *notes),
        frequencies_hz=frequencies_hz,
        frequency_hz=frequencies_hz[frequency - 1],
        times_s=_time_s(lines[2 + versioned]),
    )
