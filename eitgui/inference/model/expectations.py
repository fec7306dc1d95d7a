"""How large each error is expected to be on this bench, from its baseline and what is stated."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import Calibration
from eitgui.inference.model.no_baseline import SCALE_SD
from eitgui.inference.model.unevenness import TYPICAL_NOISE

_EVEN = 0.006  # a ring this uneven is as likely to be a simulation as a bench
_IF_EVEN = 0.03  # of a real bench's errors
_BESIDE_THE_STATED = 0.3  # the other errors, as a share of one that is stated
_USUAL_FORM = 0.03
_LEVEL_SHARE = 0.15  # of the depth, in the drift's sds: mostly it is only what an object displaces
_STEADY_SHARE = 0.25  # of that, if no water was added or lost
_DEPTH_DOUBT = 0.15  # of the depth: it bends the pattern that a change of level leaves
_BREAK_SHARE = 0.5  # of the drift's sd, for the step that the water may take in a break
_MOST_UNEVENNESS = 0.08  # beyond this, the tank is not quite the one modelled
_UNEVENNESS_PER_ERROR = 0.03  # and each such step further adds the ring's unseen errors again
_DEGREES = 4.0
_STATED_DEGREES = 200.0


class Scale(NamedTuple):
    median: float
    log_sd: float = 0.0  # 0 if it is known


class Expectations(NamedTuple):
    """`ring`, `form` and `unseen` are factors on a real bench's errors, which `errors.py` lists."""

    meter: Scale
    rest: Scale  # each channel's own error, as a share of the signal's size
    ring: float = 0.0  # what changes between the baseline and the readings
    form: float = 0.0  # an object that is not of its form
    unseen: float = 0.0  # what distorts the answer, and leaves no trace
    doubt: float = 0.0  # added to the log sd of those, where the bench may be better than any real
    water_sds: tuple[float, ...] = (0.0,)  # of each column of a channel's `water_slopes`
    level_log_sd: float = 0.0

    @property
    def degrees(self) -> float:
        return _DEGREES if self.meter.log_sd or self.rest.log_sd else _STATED_DEGREES

    @property
    def water_may_change(self) -> bool:
        return self.water_sds[0] > 0

    @property
    def is_coarse(self) -> bool:
        """Whether objects are expected to be further from their form than a short series is."""
        return self.form > 0.3


# Its centre is then unsure by 0.04, whatever the noise.
_OF_A_STRANGE_BOARD = Expectations(Scale(1e-3, 1.5), Scale(0.1, 0.5), form=3.0, unseen=8.0)


def _water_sds(found: Calibration, assumptions: Assumptions, others: int) -> tuple[float, ...]:
    if found.ring_slopes is not None:
        return SCALE_SD, *found.ring_sds.tolist()
    sds = [assumptions.drift_sd]
    if water := found.survey.water:
        share = _LEVEL_SHARE * (_STEADY_SHARE if assumptions.steady_level else 1)
        sds += [level := share * sds[0] * water.depth, _DEPTH_DOUBT * water.depth * level]
    return *sds, *[_BREAK_SHARE * sds[0]] * others


def _meter(found: Calibration, even: float) -> Scale:
    if found.on_drive.all():
        return Scale(1e-3, 2.5)
    if found.noise_bound is None:
        return Scale(TYPICAL_NOISE, 1.2 + even)
    # On a real ring, what the baseline shows may be all uneven screws.
    real = np.sqrt(TYPICAL_NOISE * max(TYPICAL_NOISE, found.noise_bound * found.shows_the_noise))
    return Scale(real ** (1 - even) * (1.4 * found.noise_bound) ** even, 0.9 - 0.5 * even)


@lru_cache(maxsize=4)
def _of_a_ring(found: Calibration, assumptions: Assumptions, others: int) -> Expectations:
    """The more even the ring, the more likely that nothing but the meter scatters."""
    if found.is_for_the_place:
        return _OF_A_STRANGE_BOARD._replace(water_sds=_water_sds(found, assumptions, others))
    even = 1 / (1 + (found.unevenness / _EVEN) ** 4)
    factor = _IF_EVEN**even
    excess = max(found.unevenness - _MOST_UNEVENNESS, 0) / _UNEVENNESS_PER_ERROR
    return Expectations(
        meter=_meter(found, even),
        rest=Scale(0.01 * factor, 1.0 + even),
        ring=factor,
        form=factor,
        unseen=1 - even + excess,
        doubt=even,
        level_log_sd=0.3 if assumptions.steady_level else 0.9,
        water_sds=_water_sds(found, assumptions, others),
    )


def expectations_of(
    found: Calibration | None, assumptions: Assumptions, repeat_sd: float | None, others: int
) -> Expectations:
    """`repeat_sd` is the scatter among repeats. `others` counts a channel's `other_slopes`."""
    expected = Expectations(Scale(1e-5, 1.8), Scale(5e-3, 1.3))  # the paper's dipoles
    if found:
        expected = _of_a_ring(found, assumptions, others)
    if assumptions.noise is not None:
        noise = max(assumptions.noise * (found.sheet_siemens if found else 1), 1e-13)
        ring = min(expected.ring, _BESIDE_THE_STATED * noise / TYPICAL_NOISE)
        expected = expected._replace(meter=Scale(noise), ring=ring)
    elif repeat_sd:
        expected = expected._replace(meter=Scale(repeat_sd, 0.8))
    if (share := assumptions.relative_noise) is not None:
        form = min(expected.form, _BESIDE_THE_STATED * share / _USUAL_FORM)
        expected = expected._replace(rest=Scale(max(share, 1e-13)), form=form, unseen=0.0)
    return expected
