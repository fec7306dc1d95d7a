"""Faults laid over any tank's readings, simulated or real, as a bench would make them."""

from typing import NamedTuple

import numpy as np

from eitgui import Readings
from eitgui.inference.model.no_baseline import with_modelled_baseline
from eitgui.physics.boundary_integral import exact_change
from eitgui.physics.placement import Placement, empty_tank
from tests.tanks import SHEET_SIEMENS, covers, miss, random_tank, ring_placements

PITCH_DEG = 22.5
# Each way of going wrong, and what it should be called.
KINDS = {
    "dead": "dead_electrode",
    "floating": "dead_electrode",
    "dead throughout": "dead_electrode",
    "weak": "weak_electrode",
    "moved": "moved_electrode",
    "swapped": "swapped_electrodes",
    "swapped throughout": "swapped_electrodes",
    "no current": "no_current",
    "saturated": "saturated_meter",
    "offset": "meter_offset",
}


class Mishap(NamedTuple):
    way: str
    electrode: int  # counted from 0
    share: float  # from 0 to 1: how bad it is

    @classmethod
    def drawn(cls, way, seed):
        rng = np.random.default_rng([seed, 30])
        return cls(way, int(rng.integers(16)), float(rng.random()))

    @property
    def named(self):
        """As the JSON should have it."""
        count = {"swapped": 2, "dead": 1, "floating": 1, "weak": 1, "moved": 1}
        numbers = [
            (self.electrode + k) % 16 + 1 for k in range(count.get(self.way.split(" ")[0], 0))
        ]
        return [{"kind": KINDS[self.way], "electrodes": sorted(numbers)}] if self.way else []

    def is_there(self, filled):
        return filled or self.way.endswith("throughout") or self.way == "saturated"

    def as_wired(self, placements_deg):
        """Where the leads really are."""
        first, second = (PITCH_DEG * ((self.electrode + k) % 16) for k in range(2))
        rows = np.asarray(placements_deg, dtype=float)
        if self.way.startswith("swapped"):
            return np.where(rows == first, second, np.where(rows == second, first, rows))
        turn_deg = (2 + 3 * self.share) * (-1) ** self.electrode if self.way == "moved" else 0
        return rows + turn_deg * (rows == first)

    def as_shown(self, placements_deg, ohms, largest_ohm, rng):
        uses = np.asarray(placements_deg).reshape(-1, 4) == PITCH_DEG * self.electrode
        drives, senses = uses[:, :2].any(axis=1), uses[:, 2:].any(axis=1)
        noise = 3e-4 * largest_ohm * rng.standard_normal(len(ohms))
        match self.way.split(" ")[0]:
            case "dead":
                return np.where(drives | senses, noise, ohms)
            case "floating":
                return np.where(drives, noise, np.where(senses, 2000 * noise, ohms))
            case "weak":
                return ohms * (1 - (0.05 + 0.15 * self.share) * drives)
            case "no":
                return noise
            case "saturated":
                limit = (0.5 + 0.25 * self.share) * largest_ohm
                return np.where(np.abs(ohms) > limit, np.sign(ohms) * limit + noise, ohms)
            case "offset":
                return np.abs(ohms) + (0.06 + 0.1 * self.share) * largest_ohm
        return ohms


def _finished(mishap, placements_deg, ohms, seed):
    rng, largest_ohm = np.random.default_rng([seed, 31]), np.abs(ohms[0]).max()
    baseline, filled = (
        mishap.as_shown(placements_deg, each, largest_ohm, rng) if mishap.is_there(k) else each
        for k, each in enumerate(ohms)
    )
    readings = Readings(placements_deg, baseline, filled)
    return with_modelled_baseline(readings) if mishap.way == "offset" else readings


def simulated_with(mishap, seed):
    readings, anomaly = simulated_with_its_object(mishap, seed)
    return readings, anomaly.ellipse.centre


def simulated_with_its_object(mishap, seed):
    """A `random_tank` on a ring with electrodes 0.6° out of place; and its object."""
    rng, rows = np.random.default_rng([seed, 32]), ring_placements()
    anomaly, errors_deg = random_tank(seed, rows[:1])[1], rng.normal(0, 0.6, 16)
    ohms = []
    for filled in (False, True):
        wired = mishap.as_wired(rows) if mishap.is_there(filled) else rows
        true = wired + errors_deg[np.rint(wired / PITCH_DEG).astype(int) % 16]
        sheet = empty_tank(true) + (exact_change([anomaly], true) if filled else 0)
        sheet *= 1 + filled * rng.normal(0, 0.02)
        ohms.append((sheet + 1e-4 * rng.standard_normal(len(rows))) / SHEET_SIEMENS)
    return _finished(mishap, rows, ohms, seed), anomaly


def real_with(mishap, sound_ohms, seed):
    """Where leads move, the real reading is scaled as the empty tank's model would be."""
    rows, ohms = ring_placements(), []
    for filled in (False, True):
        wired = mishap.as_wired(rows) if mishap.is_there(filled) else rows
        ohms.append(sound_ohms[int(filled)] * empty_tank(wired) / empty_tank(rows))
    return _finished(mishap, rows, ohms, seed)


class FaultyRing(NamedTuple):
    """For a `Hand`. It wraps a simulated ring, which can be read at any angle."""

    ring: object
    mishap: Mishap

    @property
    def centre(self):
        return self.ring.centre

    def ohm(self, placement, filled):
        if not self.mishap.is_there(filled) or placement[:2] == placement[2:]:
            return self.ring.ohm(placement, filled)
        ohm = self.ring.ohm(Placement.of(self.mishap.as_wired(placement)), filled)
        rng = np.random.default_rng([filled, *map(round, placement)])
        return float(self.mishap.as_shown(placement, np.array([ohm]), 35.0, rng)[0])


class Outcome(NamedTuple):
    wrong: bool  # it lists objects that are not there, or none, or the wrong fault
    right: bool  # it names the fault, with the right answer if there can be one
    verdict: str
    faults: list


def outcome_of(estimate, mishap, centre, within=0.03):
    faults = estimate.to_dict()["faults"]
    is_ok, is_near = estimate.verdict == "ok", miss(estimate, centre) < within
    misplaced = is_ok and not is_near and not covers(estimate, centre, slack=0.015)
    blamed = {each for fault in faults for each in fault["electrodes"]}
    innocent = blamed - {each for fault in mishap.named for each in fault["electrodes"]}
    wrong = misplaced or bool(innocent) or estimate.verdict in ("several", "no_anomaly")
    answered = mishap.way == "no current" or (is_ok and not misplaced)
    return Outcome(wrong, faults == mishap.named and answered, estimate.verdict, faults)
