"""What a cheap board does to its readings, as far as a baseline shows it.

Such a board gives g·√((Z + c0 + c1·U)² + f²) for a transfer impedance Z. U is the mean potential of
the sense pair, so c0 and c1 are common mode that leaks; f is a floor of noise under an RMS value.
"""

from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers, Mask, median
from eitgui.physics.placement import distinct_rows, empty_tank, rim_point
from eitgui.stats.robust import robust_sd

Cause = Literal["common_mode", "noise_floor", "no_tank", "unknown"]

FEWEST_TO_SHOW_IT = 30  # baselines
_FEWEST_ROTATIONS, _FEWEST_FAMILIES, _MOST_ROWS = 6, 5, 200
_LEAST_MISFIT = 0.02  # of a reading; real rings leave less
_SCATTER = 0.04  # of a reading, on a real ring
_MOST_LEFT, _FAR_BETTER = 0.1, 0.5  # of a reading; of what the nearest tank leaves
_OFFSETS, _SHARES = np.linspace(-4, 4, 33), np.linspace(-0.5, 0.5, 11)  # c0 in typical readings; c1
_FLOORS = np.linspace(0, 5, 26)  # in typical readings
_WILD_SDS, _WILD = 8.0, 0.9  # in the log of a size
_MOST_EVENNESS = 0.85
_SHARED_DEPARTURE = 0.2  # in the log of a size


class FrontEnd(NamedTuple):
    cause: Cause
    ohms_per_unit: Floats  # the slope of each value that is read, by s·Z
    common_share: float  # c1


def _common_mode(placements_deg: Floats) -> Floats:
    points = rim_point(placements_deg)
    logs = np.log(np.abs(points[:, 2:, None] - points[:, None, :2]))
    return np.asarray((logs[..., 1] - logs[..., 0]).mean(axis=1) / np.pi)


def _gaps(models: Floats, ohms: Floats) -> tuple[Floats, Floats]:
    """Return each model's scale; and its gaps from the baseline, as shares of each reading."""
    sizes = np.abs(models)
    scales = median(np.abs(ohms) / (sizes + 1e-12)) + 1e-300
    return scales, (ohms / scales[:, None] - models) / np.hypot(
        sizes, median(sizes)[:, None] + 1e-12
    )


def _cost(gaps: Floats) -> Floats:
    return np.asarray(np.log1p((gaps / _SCATTER) ** 2).mean(axis=-1))


class _Board:
    def __init__(self, placements_deg: Floats, ohms: Floats, is_signed: bool) -> None:
        self.ohms, self.is_signed = ohms, is_signed
        self.model, self.common = empty_tank(placements_deg), _common_mode(placements_deg)
        self.typical = float(median(np.abs(self.model)))

    def before_the_floor(self, settings: Floats) -> Floats:
        """`settings` has a row of c0, c1 and f for each try."""
        offsets, shares, _ = settings.T[..., None]
        return np.asarray(self.model + self.typical * offsets + shares * self.common)

    def read(self, settings: Floats) -> Floats:
        values = self.before_the_floor(settings)
        return values if self.is_signed else np.hypot(values, self.typical * settings[:, 2:])

    def best(self, settings: Floats, steps: tuple[float, float, float]) -> Floats:
        """The best of these, and then of ever finer steps about it."""
        about = np.array([*{*product(*([-step, 0, step] for step in steps))}])
        for share in (0.5, 0.25, 0.12, 0.06, 0):
            found = settings[np.argmin(_cost(_gaps(self.read(settings), self.ohms)[1]))]
            settings = found + share * about
        return np.asarray(found[None])


def _families(placements_deg: Floats) -> Integers:
    """Rotations of one placement share a number."""
    return distinct_rows(((placements_deg - placements_deg[:, :1]) % 360).round(2))[1]


def _middles(family: Integers, values: Floats) -> Integers:
    """Return for each family the row with its median."""
    counts = np.bincount(family)
    return np.asarray(np.lexsort([values, family])[np.cumsum(counts) - (counts + 1) // 2])


def _typical_rows(placements_deg: Floats, values: Floats) -> Integers:
    """Return one for each placement that has several rotations."""
    family = _families(placements_deg)
    return np.asarray(_middles(family, values)[np.bincount(family) >= _FEWEST_ROTATIONS])


def wild_rows(placements_deg: Floats, ohms: Floats) -> Mask:
    """Return the baselines that are many times their rotations', as a channel that floats gives."""
    family, logs = _families(placements_deg), _log_sizes(ohms)
    gaps = logs - logs[_middles(family, logs)[family]]
    is_wild, pair_of = (
        gaps > max(_WILD_SDS * robust_sd(gaps), _WILD),
        distinct_rows(placements_deg[:, 2:])[1],
    )
    floats = np.bincount(pair_of, is_wild) > np.bincount(pair_of) / 3
    return np.asarray(is_wild | floats[pair_of])


def front_end_of(placements_deg: Floats, ohms: Floats, nearest_tank: Floats) -> FrontEnd | None:
    """One that explains these four-terminal baselines far better than that tank's readings do.

    A baseline with signs must have the tank's polarity. Rotations of a placement count as one,
    so that electrodes that are out of place do not matter.
    """
    if len(ohms) < FEWEST_TO_SHOW_IT or shows_no_tank(ohms, nearest_tank):
        return None
    some, is_signed = _typical_rows(placements_deg, ohms)[:_MOST_ROWS], bool((ohms < 0).any())
    if len(some) < _FEWEST_FAMILIES:
        return None
    as_read = nearest_tank[None, some] if is_signed else np.abs(nearest_tank[None, some])
    if (as_a_tank := float(np.abs(_gaps(as_read, ohms[some])[1]).mean())) < _LEAST_MISFIT:
        return None
    board, whole = (_Board(placements_deg[e], ohms[e], is_signed) for e in (some, slice(None)))
    whole.typical, leaks = board.typical, np.array([*product(_OFFSETS, _SHARES, [0])])
    tried: dict[Cause, Floats] = {"common_mode": board.best(leaks, (0.25, 0.1, 0))}
    if not is_signed:
        tried["noise_floor"] = board.best(np.outer(_FLOORS, [0, 0, 1]), (0, 0, 0.2))
    left = {e: np.abs(_gaps(board.read(own), board.ohms)[1]).mean() for e, own in tried.items()}
    # A floor is one unknown, and with a like sign in every row a leak can mimic it.
    cause = min(left, key=lambda each: left[each] * (0.5 if each == "noise_floor" else 1))
    if left[cause] > min(_MOST_LEFT, _FAR_BETTER * as_a_tank):
        return None
    settings = tried[cause]
    (scale,), gaps = _gaps(whole.read(settings), ohms)
    if robust_sd(gaps) > _MOST_LEFT:  # its channels have gains of their own
        return None
    slopes = whole.before_the_floor(settings)[0] / (whole.read(settings)[0] + 1e-300)
    slopes = scale * np.copysign(np.abs(slopes).clip(min=0.02), slopes)
    return FrontEnd(cause, slopes, float(settings[0, 1]))


def _log_sizes(values: Floats) -> Floats:
    logs = np.log(np.abs(values) + 0.1 * median(np.abs(values)) + 1e-300)
    return np.asarray(logs - median(logs))


def evenness(ohms: Floats, model: Floats) -> float:
    """Return 1 if its values are all of one size, and 0 if they differ as a tank's do."""
    own, tanks = (float(np.abs(_log_sizes(each)).mean()) for each in (ohms, model))
    return max(1 - own / (tanks + 1e-12), 0.0)


def shows_no_tank(ohms: Floats, model: Floats) -> bool:
    return bool((ohms >= 0).all()) and evenness(ohms, model) > _MOST_EVENNESS


def departs_from_any_ring(placements_deg: Floats, ohms: Floats, model: Floats) -> bool:
    """Return whether all rotations of a placement stray alike from the model, and far.

    Gains that belong to channels or electrodes would not.
    """
    gaps = _log_sizes(ohms) - _log_sizes(model)
    if len(shared := gaps[_typical_rows(placements_deg, gaps)]) < _FEWEST_FAMILIES:
        return False
    doubt = 1.25 * robust_sd(gaps) * np.sqrt(len(shared) / len(gaps))
    return bool(shared.std() > np.hypot(_SHARED_DEPARTURE, doubt))


def step_of(ohms: Floats) -> float:
    """Return the step to which all these values are rounded, or 0."""
    values = np.unique(np.abs(ohms))
    if len(values) < 3:
        return 0.0
    steps = values / (least := float(np.diff(values).min()))
    return least if np.abs(steps - steps.round()).max() < 0.05 else 0.0
