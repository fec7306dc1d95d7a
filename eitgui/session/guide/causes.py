"""The slips that a hand makes, and which of them would have given a value."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from eitgui.answer.words import LEAD_NAMES, name_electrode
from eitgui.arrays import Floats
from eitgui.physics.placement import Placement
from eitgui.session.journal.state import Taken

EACH_KIND = 0.006  # the chance beforehand, for one value
REPEAT_SD = 0.004  # of the log, when the leads have not moved
# How near a slip's prediction must come to the value, in the log.
_NEAR_FOR_A_FACTOR, _NEAR_FOR_A_LEAD, _NEAR_FOR_DIGITS = 0.45, 0.09, 0.02
_NEARER = 3.0  # and so many times nearer than the right value is


class Slip(NamedTuple):
    """What would have been read: a multiple of the right value at some placement."""

    words: str
    chance: float
    placement: Placement
    factor: float = 1.0


class Cause(NamedTuple):
    words: str
    is_gross: bool = False  # no flaw in the model could pass for it


@lru_cache(maxsize=512)
def slips_at(placement: Placement, ring_deg: tuple[float, ...]) -> list[Slip]:
    slips = [
        Slip("its sign is reversed, as if two leads were swapped", 1, placement, -1),
        Slip("it is ten times too large", 0.5, placement, 10),
        Slip("it is ten times too small", 0.5, placement, 0.1),
        Slip("it is a thousand times too large, as if in microvolts", 0.1, placement, 1e3),
        Slip("it is a thousand times too small, as if in volts", 0.4, placement, 1e-3),
    ]
    in_order = sorted(ring_deg)
    for lead, step in product(range(4), (-1, 1)) if set(placement) <= set(ring_deg) else ():
        angle_deg = in_order[(in_order.index(placement[lead]) + step) % len(in_order)]
        if angle_deg not in placement:
            name = name_electrode(angle_deg, np.array(ring_deg))
            moved = placement._replace(**{placement._fields[lead]: angle_deg})
            slips.append(Slip(f"it fits {LEAD_NAMES[lead]} on electrode {name}", 0.25, moved))
    for drive, sense in product((0, 1), (2, 3)):
        angles = list(placement)
        angles[drive], angles[sense] = angles[sense], angles[drive]
        words = f"it fits {LEAD_NAMES[drive]} and {LEAD_NAMES[sense]} swapped"
        slips.append(Slip(words, 0.05, Placement(*angles)))
    return [each._replace(chance=each.chance * EACH_KIND) for each in slips]


def with_two_digits_swapped(number: float) -> Iterator[float]:
    text = np.format_float_positional(number, precision=9, fractional=False, trim="-")
    places = [index for index, each in enumerate(text) if each.isdigit()]
    for first, second in pairwise(places):
        swapped = list(text)
        swapped[first], swapped[second] = text[second], text[first]
        if text[first] != text[second]:
            yield float("".join(swapped))


def _gap(ohm: float, predicted_ohm: float) -> float:
    return abs(math.log(ohm / predicted_ohm)) if ohm * predicted_ohm > 0 else math.inf


def _swaps(taken: Taken, right_ohm: float) -> Iterator[tuple[float, Cause]]:
    """Each number that might have been meant, with how far it would leave the value from right."""
    amps, volts = taken.raw.amps, taken.raw.volts
    for amp, volt in zip(amps, volts, strict=True):
        for meant_mv in with_two_digits_swapped(1000 * volt):
            ohm = taken.ohm + (meant_mv / 1000 - volt) / amp / len(volts)
            words = f"two digits may be swapped, for {meant_mv:.6g} would fit"
            yield _gap(ohm, right_ohm), Cause(words)


def cause_of(
    taken: Taken, ring_deg: Floats, would_read: Callable[[list[Placement]], Floats], typed: bool
) -> Cause:
    """A slip is named only if it predicts the value; of several, the one that does so best."""
    slips = slips_at(taken.placement, tuple(ring_deg.tolist()))
    right_ohm, *wrong_ohms = would_read([taken.placement, *(e.placement for e in slips)]).tolist()
    repeated = Cause("it repeats the last value, as if the leads had not moved", True)
    options = [(_gap(taken.ohm, taken.last_ohm or 0.0), 3 * REPEAT_SD, repeated)]
    for slip, ohm in zip(slips, wrong_ohms, strict=True):
        gap = _gap(taken.ohm, slip.factor * ohm)
        if slip.factor != 1:
            options.append((gap, _NEAR_FOR_A_FACTOR, Cause(slip.words, True)))
        else:
            words = f"{slip.words}, which would read {1000 * ohm * taken.amp:.3g} mV"
            options.append((gap, _NEAR_FOR_A_LEAD, Cause(words)))
    if typed:
        options += [(gap, _NEAR_FOR_DIGITS, cause) for gap, cause in _swaps(taken, right_ohm)]
    furthest = _gap(taken.ohm, right_ohm) / _NEARER
    fitting = [
        (not cause.is_gross, gap, cause)
        for gap, near, cause in options
        if gap < min(near, furthest)
    ]
    unnamed = Cause(f"the others predict about {1000 * right_ohm * taken.amp:.3g} mV")
    return min(fitting)[-1] if fitting else unnamed
