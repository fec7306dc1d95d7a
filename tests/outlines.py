"""Flat tanks that are not round, from a finite-element solver, and the rule that grades an answer.

A folder of them holds `truth.json`, `transfer.npz`, and three tables for each.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eitgui import ReadOptions, Session, load
from eitgui.bench.vessel import Tank
from eitgui.files.readers.typed_tables import read_points
from eitgui.physics.ellipse import orientation_gap_deg
from tests.by_hand import Hand, hand_profile
from tests.tanks import covers, matched, miss


class Placed(NamedTuple):
    centre: complex
    facts: dict


class Outlined:
    """It is also a ring for a `Hand` to read."""

    def __init__(self, folder, name):
        self.table = Path(folder, f"{name}.csv")
        self.outline, self.places = (
            Path(folder, f"{name}.{e}.csv") for e in ("outline", "electrodes")
        )
        self.truth = json.loads(Path(folder, "truth.json").read_text())[name]
        with np.load(Path(folder, "transfer.npz")) as matrices:
            self.matrices = matrices[name]
        self._rng = np.random.default_rng([*name.encode()])
        plain = hand_profile()
        self.profile = replace(
            plain,
            tank=Tank(shape="outline", outline_mm=read_points(self.outline), depth_mm=20.0),
            electrodes=replace(plain.electrodes, places_mm=read_points(self.places), tank=None),
        )

    def recording(self, **options):
        stated = ReadOptions(outline=self.outline, electrode_places=self.places, **options)
        return load(self.table, None, stated)

    def ohm(self, placement, filled):
        a, b, m, n = map(self.profile.electrodes.ring_deg.tolist().index, placement)
        z = self.matrices[int(filled)]
        ohm = z[a, m] - z[a, n] - z[b, m] + z[b, n]
        return ohm + self._rng.normal(0, np.hypot(0.003, 3e-4 * ohm))

    def by_hand(self):
        """A long object is refined, if that is offered."""
        hand = Hand(self)
        with Session(self.profile) as session:
            found = hand.finish(session)
            hand.to_locate = hand.placements
            if any(np.ptp(each["axes_mm"]) for each in self.truth) and session.refinement():
                session.refine_shape()
                found = hand.finish(session)
        return found, hand

    def grade(self, estimate, within_mm=1.5, size_within=0.05):
        """Wrong, right, or short (honest, but not good enough); and why."""
        if not estimate.is_explained:
            return "short", estimate.verdict
        if len(estimate.objects) != len(self.truth):
            return "wrong", f"count {len(estimate.objects)}"
        radius_mm, origin = self.profile.tank.radius_mm, self.profile.tank.wall.origin
        truths = [Placed(complex(*e["centre_mm"]) / radius_mm - origin, e) for e in self.truth]
        faults = []
        for found, (centre, facts) in matched(estimate.objects, truths):
            radius, (low, high) = facts["radius_mm"] / radius_mm, found.intervals["radius"]
            turn_deg = orientation_gap_deg(found.ellipse.orientation_deg, facts["orientation_deg"])
            is_long = np.ptp(facts["axes_mm"]) > 0
            checks = {
                ("wrong", "kind"): found.kind == facts["kind"],
                ("wrong", "centre"): covers(found, centre, slack=0.5 / radius_mm),
                ("wrong", "radius"): low / 1.05 <= radius <= 1.05 * high,
                ("short", "centre"): miss(found, centre) * radius_mm <= within_mm,
                ("short", "radius"): abs(found.ellipse.radius / radius - 1) <= size_within,
                ("short", "shape"): not is_long or turn_deg <= 10,
            }
            faults += [fault for fault, is_met in checks.items() if not is_met]
        return max(faults, default=("right", ""))


def names_in(folder):
    return list(json.loads(Path(folder, "truth.json").read_text()))
