"""Beakers from a 3D finite-element solver with real screws, and the rule that grades an answer.

A folder of them holds `truth.json`, a table for each, and `transfer.npz` with each one's matrix of
ohms between electrodes, empty and filled.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eitgui import Assumptions, Readings, Session, solve
from eitgui.bench.vessel import Tank
from eitgui.files.toml_settings import load_profile
from eitgui.physics.ellipse import orientation_gap_deg
from tests.by_hand import Hand
from tests.tanks import DATA, covers, matched, miss, ring_placements

BEAKERS = DATA / "beakers"
RADIUS_MM, SCREW_MM = 50.0, 6.0
FORM_UNSTATED = ("half_dipped", "ball_on_floor")


class Placed(NamedTuple):
    centre: complex
    facts: dict


class Beaker:
    """It is also a ring for a `Hand` to read."""

    def __init__(self, name, truth, matrices, seed=0):
        self.name, self.truth, self.matrices = name, truth, np.asarray(matrices)
        self.objects = [Placed(complex(*each["centre"]), each) for each in truth["objects"]]
        self.is_long = any("axes" in each.facts for each in self.objects)
        self.is_staggered = len(truth["heights"]) > 1
        stated = self.objects and name not in FORM_UNSTATED and not self.is_staggered
        self.form = self.objects[0].facts["form"] if stated else None
        self.heights = tuple(truth["heights"]) if self.is_staggered else ()
        self._rng = np.random.default_rng([seed, *name.encode()])

    def ohm(self, placement, filled):
        a, b, m, n = (round(angle / 22.5) % 16 for angle in placement)
        z = self.matrices[int(filled)]
        ohm = z[a, m] - z[a, n] - z[b, m] + z[b, n]
        return ohm + self._rng.normal(0, np.hypot(0.004, 3e-4 * ohm))

    def readings(self):
        rows = ring_placements()
        return Readings(rows, *([self.ohm(row, filled) for row in rows] for filled in (0, 1)))

    def solved(self, readings=None):
        return solve(
            readings or self.readings(),
            assumptions=Assumptions(form=self.form, heights=self.heights),
        )

    def profile(self, goal="location"):
        depth_mm, ring_mm = (
            RADIUS_MM * self.truth["depth"],
            RADIUS_MM * np.mean(self.truth["heights"]),
        )
        tank = Tank(
            radius_mm=RADIUS_MM,
            depth_mm=depth_mm,
            ring_height_mm=float(ring_mm),
            electrode_height_mm=SCREW_MM,
            conductivity_s_per_m=0.05,
        )
        profile = load_profile("beaker")
        return replace(
            profile,
            tank=tank,
            electrodes=replace(
                profile.electrodes, heights_mm=tuple(RADIUS_MM * e for e in self.heights)
            ),
            reading=replace(profile.reading, current_ma=1.0, compliance_v=10.0),
            assumptions=Assumptions(form=self.form, electrode_width_deg=6.9),
            design=replace(profile.design, goal=goal),
        )

    def by_hand(self, profile=None):
        """A long object is refined, if that is offered."""
        hand = Hand(self)
        with Session(profile or self.profile()) as session:
            found = hand.finish(session)
            hand.to_locate, hand.to_read = hand.placements, len(session.state.readings)
            if self.is_long and session.refinement():
                session.refine_shape()
                found = hand.finish(session)
        return found, hand

    def grade(self, estimate, within=0.03):
        """Wrong, right, or short (honest, but not good enough); and why."""
        found = estimate.objects
        if not found:
            if estimate.verdict != "no_anomaly":
                return "short", estimate.verdict
            return ("wrong", "no_anomaly") if self.objects else ("right", "")
        if len(found) != len(self.objects):
            return "wrong", f"count {len(found)}"
        faults = [
            fault for pair in matched(found, self.objects) for fault in _faults(*pair, within)
        ]
        if self.is_staggered:
            faults += _faults_in_depth(*found, *self.objects, np.mean(self.heights))
        return max(faults, default=("right", ""))


def _faults(found, truth, within):
    (low, high), facts = found.intervals["radius"], truth.facts
    if found.kind != facts["kind"]:
        yield "wrong", "kind"
    if not covers(found, truth.centre, slack=0.015):
        yield "wrong", "centre"
    if not low / 1.1 <= facts["radius"] <= 1.1 * high:
        yield "wrong", "radius"
    if miss(found, truth.centre) > within:
        yield "short", "centre"
    if "axes" in facts:
        gap_deg = orientation_gap_deg(found.ellipse.orientation_deg, facts["orientation_deg"])
        if found.shape_resolved and gap_deg > 30:
            yield "wrong", "orientation"
        if not found.shape_resolved or gap_deg > 10:
            yield "short", "shape"


def _faults_in_depth(found, truth, mean_height):
    if not found.form_is_sure:
        yield "short", "form"
    elif found.form != truth.facts["form"]:
        yield "wrong", "form"
    elif "height" in truth.facts and abs(mean_height + found.height - truth.facts["height"]) > 0.08:
        yield "short", "height"


def beakers_in(folder):
    truths = json.loads((Path(folder) / "truth.json").read_text())
    with np.load(Path(folder) / "transfer.npz") as matrices:
        return {name: Beaker(name, truth, matrices[name]) for name, truth in truths.items()}
