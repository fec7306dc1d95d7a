"""How well a layout explains a baseline, and the change that an object makes."""

from functools import cache

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.inference.layouts.layout import POTENTIALS, Layout
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders, staggered
from eitgui.physics.placement import pair_field, ring_angles_deg
from eitgui.stats.robust import robust_sd

_DEEP_TANKS = (Cylinder(0.8, 0.4, 0.1), Cylinder(2.5, 1.25, 0.1), Cylinder(2.0, 0.3, 0.1))
_ZIGZAGS = ((0.85, 1.15), (0.75, 1.25), (0.66, 1.34))
_LEAST_SCATTER = 0.02  # in the log of a value: no real ring is more even, so less proves nothing
_LEAST_SLOPE = 0.5  # of the sizes against a tank's, in logs, for them to follow it
_SMALL = 0.1  # of the median: below it a value is mostly noise and misplacement
_MOST_VALUES, MOST_CHANGES = 600, 260
_GRID = np.linspace(-0.85, 0.85, 13)
_POINTS = np.array([x + 1j * y for x in _GRID for y in _GRID if np.hypot(x, y) < 0.88])


@cache
def _potentials(count: int) -> Floats:
    """Of a unit source, by the electrodes from it, in the flat tank and in each deep one."""
    angles_deg = ring_angles_deg(count)[1 : count // 2 + 1]
    flat = -np.log(2 * np.sin(np.radians(angles_deg) / 2)) / np.pi
    # Neighbouring pairs read the second difference of the potential, which is level halfway round.
    step_deg, offsets = 360 / count, np.arange(2, count // 2 + 1)
    rows = step_deg * np.column_stack([0 * offsets, 0 * offsets + 1, offsets, offsets + 1])
    # With every other electrode as far above the middle as the rest are below, that holds too.
    zigzags = [staggered(each, ring_angles_deg(count)) for each in _ZIGZAGS if count % 2 == 0]
    tanks = [_DEEP_TANKS, *([Cylinder(2 * mean, mean, 0.1, 0.0, own)] for mean, own in zigzags)]
    bends = -np.vstack([empty_cylinders(each, rows) for each in tanks])
    bends[:, -1] /= 1 if count % 2 else 2
    falls = np.cumsum(bends[:, ::-1], axis=1)
    deep = np.pad(np.cumsum(falls, axis=1)[:, ::-1], ((0, 0), (0, 1)))
    half = np.vstack([flat, deep])
    steps = np.minimum(np.arange(count), count - np.arange(count))
    return np.column_stack([half[:, 0] + 1, half])[:, steps]


def _model(layout: Layout, rows: Integers, tanks: int | None = None) -> Floats:
    """Shaped (tanks, values)."""
    table, count = _potentials(layout.ring_size)[:tanks], layout.ring_size
    source, sink, plus, minus = rows.T
    model = table[:, (plus - source) % count] - table[:, (plus - sink) % count]
    if layout.sense_span != POTENTIALS:
        model = model - table[:, (minus - source) % count] + table[:, (minus - sink) % count]
    return np.asarray(model)


def _entropy_nats(flags: Mask) -> float:
    share = (flags.sum() + 0.5) / (len(flags) + 1)
    return float(-flags.sum() * np.log(share) - (~flags).sum() * np.log1p(-share))


def _log_sizes(values: Floats) -> Floats:
    return np.asarray(np.log(np.abs(values) + _SMALL))


def _scatter(residual: Floats) -> Floats:
    """Between the mean and the root mean square, so that a bad electrode does not decide."""
    return np.asarray(
        (np.abs(residual).mean(axis=-1) * np.sqrt((residual**2).mean(axis=-1))) ** 0.5
        + _LEAST_SCATTER
    )


def _line(sizes: Floats, models: Floats) -> tuple[float, float, int]:
    """The scatter about the best tank's line; its slope, which gains may flatten; and the tank."""
    slopes = np.clip(models @ sizes / (np.einsum("tv,tv->t", models, models) + 1e-9), 0, 1.4)
    scatter = _scatter(sizes - slopes[:, None] * models)
    # A zigzag has signs of its own, which a wrong layout may share: so the sizes must follow it.
    scatter[(np.arange(len(models)) > len(_DEEP_TANKS)) & (slopes < _LEAST_SLOPE)] = np.inf
    return float(scatter.min()), float(slopes[scatter.argmin()]), int(scatter.argmin())


def _less_means(values: Floats, groups: Integers) -> Floats:
    """Along the last axis."""
    members = np.eye(groups.max() + 1)[groups]
    return np.asarray(values - ((values @ members) / members.sum(axis=0).clip(1))[..., groups])


class Baseline:
    """Every layout is scored on the same values, so that their nats can be compared."""

    def __init__(self, values: Floats) -> None:
        self.used = np.sort(np.random.default_rng(0).permutation(len(values))[:_MOST_VALUES])
        values = np.nan_to_num(values[self.used], nan=0.0, posinf=0.0, neginf=0.0)
        self.blank = values == 0
        self.values = values / (np.median(np.abs(values[~self.blank])) if values.any() else 1.0)
        self.sizes, self.has_signs = _log_sizes(self.values), bool((values < 0).any())

    def resemblance(self, layout: Layout) -> float:
        """A quick look: how the sizes go with the flat tank's. Potentials need a closer one."""
        if layout.sense_span == POTENTIALS:
            return np.inf
        rows, driven = (each[self.used] for each in layout.slots())
        free = ~driven & ~self.blank
        if free.sum() < 8:
            return -np.inf
        model, sizes = np.abs(_model(layout, rows[free], 1)[0]), self.sizes[free]
        model = np.log(model + _SMALL * model.mean() + 1e-9)
        model, sizes = model - model.mean(), sizes - sizes.mean()
        return float(model @ sizes / np.sqrt((model @ model) * (sizes @ sizes) + 1e-30))


class Evidence:
    """Of one layout, from the blanks, sizes, signs and symmetry of a baseline."""

    def __init__(self, baseline: Baseline, layout: Layout) -> None:
        self._baseline, self._are_potentials = baseline, layout.sense_span == POTENTIALS
        rows, self._driven = (each[baseline.used] for each in layout.slots())
        self._free = free = ~self._driven & ~baseline.blank
        self.nats, self._models = -np.inf, _model(layout, rows)
        if free.sum() < 8:
            return
        usual = np.sort(np.abs(self._models[:, free]), axis=1)[:, free.sum() // 2, None]
        if not (usual > 1e-9).all():
            return
        self._models = self._models / usual
        if self._are_potentials and not self._fit_potentials(rows[:, 0]):
            return
        size_nats = self._size_nats(rows, layout.ring_size)
        self._clear = free & (np.abs(self._models[self._tank]) > _SMALL)
        self._agree = (self._models[self._tank] < 0) == (baseline.values < 0)
        # No noise makes a blank, so each one out of place counts heavily.
        blanks = _entropy_nats(baseline.blank[self._driven]) + _entropy_nats(
            baseline.blank[~self._driven]
        )
        self.nats = size_nats + self._sign_nats() - 3 * blanks

    def _fit_potentials(self, drives: Integers) -> bool:
        """Give the models one scale and each drive its own zero; False if they do not fit."""
        values, free = self._baseline.values, self._free
        own, shapes = (
            _less_means(each[..., free], drives[free]) for each in (values, self._models)
        )
        scales = shapes @ own / ((shapes**2).sum(axis=1) + 1e-300)
        members = np.eye(drives.max() + 1)[drives] * free[:, None]
        zeros = (values - scales[:, None] * self._models) @ members / members.sum(axis=0).clip(1)
        self._models = scales[:, None] * self._models + zeros[:, drives]
        return bool((scales * (shapes @ own)).max() > 0.9 * (own @ own))

    def _size_nats(self, rows: Integers, count: int) -> float:
        free, on_drive = self._free, self._driven & ~self._baseline.blank
        both = np.vstack([self._baseline.sizes, _log_sizes(self._models)])
        own = _less_means(both[:, free], rows[free, 0])  # each drive may have its own current
        self._spread = float(_scatter(own[0]))
        self._scatter, self._slope, self._tank = _line(own[0], own[1:])
        self._asymmetry = float(
            _scatter(_less_means(own[0], (rows[free, 2] - rows[free, 0]) % count))
        )
        # Gains that go with the placement leave only its symmetry, which is weaker evidence.
        nats = -free.sum() * np.log(min(self._scatter, 2.5 * self._asymmetry))
        if on_drive.any():
            # They are mostly contact impedance, and may not be any evener than the rest.
            own = both[:, on_drive] - both[:, on_drive].mean(axis=1, keepdims=True)
            nats -= on_drive.sum() * np.log(
                max(_line(own[0], own[1:])[0], min(self._scatter, 2.5 * self._asymmetry))
            )
        return float(nats)

    def _sign_nats(self) -> float:
        if not self._baseline.has_signs:
            return 0.0
        on_drive, unclear = self._driven & ~self._baseline.blank, self._free & ~self._clear
        wrong = _entropy_nats(self._agree[self._clear]) + _entropy_nats(self._agree[on_drive])
        return float(-wrong - unclear.sum() * np.log(2))

    @property
    def _sign_agreement(self) -> float:
        return (
            float(abs(2 * self._agree[self._clear].mean() - 1)) if self._baseline.has_signs else 1.0
        )

    @property
    def _driven_stand_apart(self) -> bool:
        """Whether the driven readings are all blank, or all larger than the rest."""
        driven, blank, sizes = self._driven, self._baseline.blank, self._baseline.sizes
        if not driven.any():
            return False
        if blank[driven].mean() > 0.95:
            return bool(blank[~driven].mean() < 0.3)
        return bool(np.quantile(sizes[driven], 0.05) > np.quantile(sizes[~driven], 0.97))

    @property
    def is_tank_like(self) -> bool:
        """Or failing that its driven readings stand apart, which no gain can hide."""
        if self.nats == -np.inf or self.shows_a_tank:
            return self.shows_a_tank
        return self._sign_agreement > 0.7 and self._driven_stand_apart

    @property
    def shows_a_tank(self) -> bool:
        """By the sizes, or by the signs."""
        if self.nats == -np.inf or self._are_potentials:
            return self.nats > -np.inf
        mixed = 0.15 < (self._baseline.values[self._clear] < 0).mean() < 0.85
        by_sizes = self._scatter < 0.55 * self._spread and self._slope > _LEAST_SLOPE
        by_signs = mixed and self._sign_agreement > 0.96
        return self._sign_agreement > 0.7 and bool(by_sizes or by_signs)

    @property
    def is_symmetric(self) -> bool:
        """Whether each placement reads like its rotations."""
        return (
            self.nats > -np.inf
            and self._sign_agreement > 0.7
            and self._asymmetry < 0.3 * self._spread
        )

    @property
    def gain_spread(self) -> float:
        """The sd of the log of measured over model, where noise matters least."""
        if self.nats == -np.inf or self._are_potentials:
            return 0.0
        model = np.abs(self._models[0])
        strong = self._free & (model >= np.median(model[self._free]) * (1 - 1e-9))
        gaps = (self._baseline.sizes - _log_sizes(self._models))[:, strong]
        return min(robust_sd(gap - np.median(gap)) for gap in gaps)


def change_nats(layout: Layout, baseline: Floats, filled: Floats, as_ratios: bool) -> float:
    """The evidence that the change between two frames comes from something in the tank.

    A ratio has no gain in it, but means nothing for a potential, whose zero is unknown.
    """
    sizes = np.abs(baseline) / np.nanmedian(np.abs(baseline))
    changes = filled / baseline - 1 if as_ratios else filled - baseline
    used = np.flatnonzero(np.isfinite(changes) & (sizes > 2 * _SMALL * as_ratios))
    if len(used) < 20 or not changes[used].any():
        return 0.0
    if as_ratios:  # a wild one is noise over a baseline of nearly nothing, however amplified
        gaps = np.abs(changes[used] - np.median(changes[used]))
        used = used[gaps <= 10 * np.median(gaps)]
    used = np.sort(np.random.default_rng(0).permutation(used)[:MOST_CHANGES])
    rows, changes = layout.slots()[0][used], changes[used]
    source, sink, plus, minus = (rows.T * 360 / layout.ring_size)[..., None]
    sensing = pair_field(plus, sink if layout.sense_span == POTENTIALS else minus, _POINTS)
    patterns, others = (pair_field(source, sink, _POINTS) * sensing.conj()).real, [baseline[used]]
    if as_ratios:
        model = _model(layout, rows)[0]
        patterns, others = patterns * (model / (model**2 + 1e-6))[:, None], [np.ones(len(used))]
        changes = np.clip(changes - np.median(changes), -1, 1)
    elif layout.sense_span == POTENTIALS:
        others += list(np.eye(layout.ring_size)[rows[:, 0]].T)
    patterns = np.column_stack([patterns, *others])
    patterns /= np.linalg.norm(patterns, axis=0) + 1e-300
    strengths, directions = np.linalg.eigh(patterns.T @ patterns)
    along = (changes @ patterns @ directions) / np.linalg.norm(changes).clip(1e-300)
    sizes = np.geomspace(1e-3, 1e5, 25)[:, None]
    priors = sizes * strengths.clip(0)
    left = (1 - (along**2 * sizes / (1 + priors)).sum(axis=1)).clip(1e-9)
    return float(np.max(-len(used) * np.log(left) - np.log1p(priors).sum(axis=1)) / 2)
