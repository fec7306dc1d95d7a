"""What a bench will ask of its source and its meter, from the profile alone."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.bench.profile import BY_HAND, Profile
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.channels import Channels
from eitgui.physics.contacts import empty_with_contacts
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import as_rows

_CONTACT_OHM_M2 = 0.03  # allowed for stainless steel in weak brine
_USUAL_WIDTH_MM = 4.0
_OBJECT_RADIUS = 0.25
_FAINTEST_TYPED_MV, _FAINTEST_READ_MV = 0.5, 0.02  # five times the last digit of a usual meter


class Demands(NamedTuple):
    water_v: float  # at the peak of the current, across the water alone
    needed_v: float  # with the contacts
    baseline_mv: tuple[float, float]  # the least and the most
    signal_mv: float  # of a plastic object half way to the wall, in the readings that see it best
    object_mm: float  # its diameter
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        ends = dict.fromkeys(f"{float(f'{each:.2g}'):g}" for each in self.baseline_mv)
        return (
            f"The source will need {self.water_v:.2g} V for the water, and about "
            f"{self.needed_v:.2g} V with the contacts. The empty tank will mostly read "
            f"{' to '.join(ends)} mV, and an object {self.object_mm:.0f} mm across "
            "will change that by up to "
            f"{float(f'{self.signal_mv:.2g}'):g} mV."
        )


def _sheet_siemens(profile: Profile, depth: float | None) -> float:
    tank = profile.tank
    depth_m = depth * tank.radius_mm / 1000 if depth else None
    return tank.conductivity_s_per_m * depth_m if depth_m else tank.sheet_siemens


def empty_ohms(profile: Profile, placements_deg: Floats) -> Floats:
    """What the stated tank should read, without contact impedance."""
    tank = profile.likely_tank
    water = tank.cylinder if isinstance(tank, DeepTank) else None
    sheet = empty_with_contacts(water, profile.assumptions.electrode_width_deg, placements_deg)
    return sheet / _sheet_siemens(profile, tank.water_depth)


def _usual_placements(profile: Profile) -> Floats:
    """Two pairs, each an eighth of the ring wide, at each distance and turn."""
    if profile.electrodes.kind == "probe":
        return as_rows([profile.electrodes.probe_at(angle) for angle in range(0, 360, 45)])
    ring_deg = np.sort(profile.electrodes.ring_deg)
    count, span = len(ring_deg), max(len(ring_deg) // 8, 1)
    rows = [
        (first, first + span, first + gap, first + gap + span)
        for first in range(0, count, span)
        for gap in range(span + max(span // 2, 1), count // 2 + 1, max(span // 2, 1))
    ]
    return np.asarray(ring_deg[np.array(rows) % count])


def _contact_ohm(profile: Profile) -> float:
    tank, width_deg = profile.tank, profile.assumptions.electrode_width_deg
    wide_mm = math.radians(width_deg) * tank.radius_mm or _USUAL_WIDTH_MM
    full_mm = 1000 * tank.sheet_siemens / tank.conductivity_s_per_m
    tall_mm = tank.electrode_height_mm or full_mm
    area_m2 = 1e-6 * wide_mm * tall_mm * (math.pi / 4 if tall_mm < full_mm else 1)
    return _CONTACT_OHM_M2 / area_m2


def _signal_ohm(profile: Profile, placements_deg: Floats) -> tuple[float, float]:
    """And the radius of the object, which is as large as the depth allows."""
    tank = profile.likely_tank
    body = bodies_in(tank, Assumptions(material="insulator", form=profile.stated.form))[-1]
    radius = min(_OBJECT_RADIUS, (tank.water_depth or math.inf) / 3)
    channels = Channels.plain(placements_deg, np.zeros(len(placements_deg)))
    change = channels.sketch(body, body.at(tank.wall.point([0.0]) / 2, radius))
    return float(np.abs(change).max()) / _sheet_siemens(profile, tank.water_depth), radius


def demands_of(profile: Profile) -> Demands:
    reading, placements_deg = profile.reading, _usual_placements(profile)
    water_ohm = float(empty_ohms(profile, placements_deg[:1, [0, 1, 0, 1]])[0])
    water_v = water_ohm * reading.peak_ma / 1000
    needed_v = water_v + 2 * _contact_ohm(profile) * reading.peak_ma / 1000
    empty_mv = np.abs(empty_ohms(profile, placements_deg)) * reading.current_ma
    signal_ohm, radius = _signal_ohm(profile, placements_deg)
    signal_mv, warnings = signal_ohm * reading.current_ma, []
    if needed_v > reading.compliance_v:
        most_ma = 0.9 * reading.current_ma * reading.compliance_v / needed_v
        warnings.append(
            f"{reading.current_ma:g} mA "
            f"{'needs' if water_v > reading.compliance_v else 'may need'} "
            f"more than the compliance of {reading.compliance_v:g} V. Use {most_ma:.2g} mA, a "
            "higher compliance, larger electrodes or saltier water."
        )
    if signal_mv < (_FAINTEST_TYPED_MV if profile.source.driver == BY_HAND else _FAINTEST_READ_MV):
        warnings.append("The signal is faint for a usual meter. Use more current, or less salt.")
    ends_mv = float(empty_mv.min()), float(empty_mv.max())
    object_mm = 2 * radius * profile.tank.radius_mm
    return Demands(water_v, needed_v, ends_mv, signal_mv, object_mm, tuple(warnings))
