"""Dipoles or placements as channels that predict a signal, all in the same dimensionless terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.calibration import Calibration
from eitgui.inference.parameters import LOG_LEVEL, LOG_NOISE, LOG_RELATIVE, REFLECTION, to_ellipses
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.dipole import kernel_integral
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.multipole import Accuracy, Response, series_response
from eitgui.physics.placement import Wiring, apparent_radius, canonical, empty_tank
from eitgui.physics.readings import Data, Dipoles

# Contact impedance moves by about this share of a reading that includes it.
_CONTACT_DRIFT = 0.02


@dataclass(frozen=True, eq=False)
class Channels:
    """One entry for each row. `angles_deg` has one column for dipoles, four for placements."""

    angles_deg: Floats
    baseline: Floats
    known_variance: Floats
    relative_variance: Floats
    repeats: Floats
    magnitudes: bool = False
    linearized: bool = False
    apparent_radius: float = 1.0
    stress_detail: bool = False

    def __len__(self) -> int:
        return len(self.angles_deg)

    @property
    def are_dipoles(self) -> bool:
        return bool(self.angles_deg.shape[1] == 1)

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.angles_deg)

    @cached_property
    def _pieces(self) -> list["Channels"]:
        """Rows that share no electrodes gain nothing from one pass, and overflow the cache."""
        if self.are_dipoles or len(self.wiring.points) <= 1500:
            return []
        return [
            self.select(rows) for rows in np.array_split(np.arange(len(self)), len(self) // 150)
        ]

    def select(self, rows: Integers) -> "Channels":
        return replace(
            self,
            angles_deg=self.angles_deg[rows],
            baseline=self.baseline[rows],
            known_variance=self.known_variance[rows],
            relative_variance=self.relative_variance[rows],
            repeats=self.repeats[rows],
        )

    def respond(self, population: Floats, accuracy: Accuracy) -> Response:
        if self._pieces:
            parts = [piece.respond(population, accuracy) for piece in self._pieces]
            return Response(*map(np.concatenate, zip(*parts, strict=True)))
        ellipses, reflection = to_ellipses(population), population[REFLECTION]
        if self.are_dipoles:
            size = kernel_integral(ellipses, self.angles_deg[:, 0])
            return Response(np.sign(reflection) * size, size)
        centre, a1, a2 = (length / self.apparent_radius for length in ellipses[:3])
        change, envelope = series_response(
            Ellipses(centre, a1, a2, ellipses.heading),
            reflection,
            self.wiring,
            accuracy,
            self.linearized,
            self.stress_detail,
        )
        if self.magnitudes:
            baseline = self.baseline[:, None].astype(change.dtype)
            crossed = np.signbit(baseline + change) != np.signbit(baseline)
            change = np.where(crossed, -2 * baseline - change, change)
        return Response(change, envelope)

    def variance(self, population: Floats, envelope: Floats) -> Floats:
        """The squared scale of each channel's scatter, for each particle."""
        with_level = np.exp(2 * population[LOG_LEVEL]) * self.baseline[:, None] ** 2
        constant = (np.exp(2 * population[LOG_NOISE]) + with_level) / self.repeats[:, None]
        relative = np.exp(2 * population[LOG_RELATIVE]) + self.relative_variance[:, None]
        return np.asarray(self.known_variance[:, None] + constant + relative * envelope**2)


def channels_and_signals(
    data: Data, calibration: Calibration | None, assumptions: Assumptions
) -> tuple[Channels, Floats]:
    """A channel for every row, and its measured signal (NaN if not taken)."""
    zeros, ones = np.zeros(len(data)), np.ones(len(data))
    if isinstance(data, Dipoles):
        return Channels(data.angles_deg[:, None], zeros, zeros, zeros, ones), data.g
    assert calibration is not None
    angles_deg, sign = canonical(data.placements_deg)
    per_ohm = sign * calibration.per_ohm
    baseline = data.baseline_ohm * per_ohm
    if calibration.swamped:
        baseline = np.where(
            calibration.on_drive | np.isnan(baseline), baseline, empty_tank(angles_deg)
        )
    known_variance = (data.error_ohm * per_ohm) ** 2
    # Alone, two-terminal readings have their scatter learnt; among better ones they must not lead.
    if not calibration.on_drive.all():
        known_variance += calibration.on_drive * (_CONTACT_DRIFT * baseline) ** 2
    channels = Channels(
        angles_deg,
        baseline,
        known_variance,
        calibration.gain_variance,
        ones,
        calibration.magnitudes,
        assumptions.linearized,
        apparent_radius(max(len(np.unique(angles_deg)), 1), assumptions.electrode_width_deg),
        stress_detail=assumptions.relative_noise is None,
    )
    return channels, (data.object_ohm - data.baseline_ohm) * per_ohm
