"""Puts cases to whichever release is on the path, and prints its answers as JSON lines.

It is run as a script, and imports from `eitgui` alone. It never sees a truth.
"""

import json
import pickle
import sys
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

import eitgui

MOST_STEPS = 400


def source_of(task):
    """The readings, and the other arguments of `solve`."""
    stated = task.get("assumptions", {})
    if "file" not in task:
        kind = eitgui.Dipoles if "g" in task["data"] else eitgui.Readings
        return kind(**task["data"]), {"assumptions": eitgui.Assumptions(**stated)}
    options = eitgui.ReadOptions(**task.get("options", {}))
    recording = eitgui.load(task["file"], task.get("baseline"), options)
    assumptions = replace(recording.assumptions, **stated)
    return recording.frame(task.get("frame", 1)), {"assumptions": assumptions}


def solved(task):
    """From all readings, or from so many as the planner chooses."""
    data, settings = source_of(task)
    if chosen := task.get("chosen"):
        name = "g" if isinstance(data, eitgui.Dipoles) else "object_ohm"
        values, taken = getattr(data, name), np.zeros(len(data), dtype=bool)
        for _ in range(chosen + 1):
            data = replace(data, **{name: np.where(taken, values, np.nan)})
            if taken.sum() < chosen:
                taken[eitgui.suggest(data, **settings).row] = True
    return eitgui.solve(data, **settings).to_dict()


class Hand:
    """Moves the leads on a ring of known transfer matrices as it is told, but for one slip."""

    def __init__(self, task, ring_deg):
        self._task, self._ring_deg = task, ring_deg
        self._rng = np.random.default_rng(task["seed"])
        self.is_filled, self.placements, self._last = False, 0, None

    def _ohm(self, leads):
        a, b, m, n = leads
        task, z = self._task, self._task["matrices"][int(self.is_filled)]
        if {a, b} == {m, n}:
            return task["contact_ohm"] * (1 if a == m else -1)
        ohm = z[a, m] - z[a, n] - z[b, m] + z[b, n]
        drive, sense = task["gains"][int(self.is_filled)]
        ohm = ohm * drive[a] * drive[b] * sense[m] * sense[n] + task["offsets"][int(self.is_filled)]
        ohm = np.clip(ohm, -task["limit_ohm"], task["limit_ohm"])
        return ohm + self._rng.normal(0, np.hypot(task["noise_ohm"], 3e-4 * ohm))

    def _slipped(self, leads):
        a, b, m, n = leads
        match self._task["slip"]:
            case "sign":
                return self._ohm((a, b, n, m))
            case "swap":
                return self._ohm((n, b, m, a))
            case "forgotten":
                return self._ohm(self._last or leads)
            case "tenfold":
                return 10 * self._ohm(leads)
            case "neighbour":
                away = [(m + step) % len(self._ring_deg) for step in (1, -1)]
                return self._ohm((a, b, next((e for e in away if e not in leads), m), n))
        first, _, second, third, *power = f"{abs(ohm := self._ohm(leads)):.2e}"
        return np.sign(ohm) * float(f"{first}.{third}{second}{''.join(power)}")

    def read(self, angles_deg):
        turns = np.exp(1j * np.radians(np.subtract.outer(angles_deg, self._ring_deg)))
        leads = tuple(turns.real.argmax(axis=1).tolist())
        slips = self._task["slip"] and self.placements == self._task["slip_at"]
        ohm = self._slipped(leads) if slips else self._ohm(leads)
        self.placements, self._last = self.placements + 1, leads
        return ohm


def by_hand(task):
    with eitgui.open_session(task["profile"]) as session:
        hand = Hand(task, session.recording().ring_deg)
        for number in count():
            if (step := session.next_step()).kind == "done":
                break
            if number > MOST_STEPS:
                raise RuntimeError("the session does not end")
            if step.kind in ("insert", "remove"):
                hand.is_filled = step.kind == "insert"
            elif step.angles_deg:  # as typed: 1 mA, and so many mV
                session.bench.enter("1", repr(float(hand.read(step.angles_deg))))
            session.advance()
        return session.analyse().estimate.to_dict() | {"placements": hand.placements}


def main():
    for line in sys.stdin:
        task, start = pickle.loads(Path(line.strip()).read_bytes()), time.process_time()
        try:
            answer = by_hand(task) if "profile" in task else solved(task)
        except Exception as error:  # a crash is a grade, and must not end the rest
            answer = {"verdict": f"crashed: {error!r}", "objects": [], "faults": []}
        print(json.dumps(answer | {"seconds": time.process_time() - start}), flush=True)


if __name__ == "__main__":
    main()
