import io
import re
import sys

import pytest

from eitgui import Placement
from tests.by_hand import SimulatedRing

LEADS = re.compile(r"I\+ (\d+), I− (\d+), V\+ (\d+), V− (\d+)")


class Person(io.StringIO):
    """Answers each prompt from a simulated ring. Each order is typed once, on its cue."""

    def __init__(self, cli, orders, tenfold_at=""):
        super().__init__()
        self.cli, self.orders, self.tenfold_at = cli, orders, tenfold_at
        self.ring, self.filled, self.factor, self.heard = SimulatedRing(4), False, 1, ""

    def isatty(self):
        return True

    def readline(self):
        prompt = self.cli.prompts()
        self.heard += prompt
        for cue in self.orders:
            if cue in prompt:
                return self.orders.pop(cue) + "\n"
        if found := LEADS.findall(prompt):
            self.leads = Placement.of([22.5 * (int(number) - 1) for number in found[-1]])
            self.factor = 10 if self.tenfold_at and self.tenfold_at in prompt else 1
        if "Take the last object out" in prompt:
            self.ring = SimulatedRing(5, ring_seed=4)
        self.filled |= "Put the object" in prompt
        if "Voltage" in prompt:
            return f"{self.factor * self.ring.ohm(self.leads, self.filled):.4f}\n"
        return "1\n" if "Current (mA)" in prompt else "\n"


def test_a_slip_a_list_a_retake_and_the_next_object(cli, tmp_path, monkeypatch):
    orders = {"Baseline 6 of": "retake b2", "Reading 3 of": "list", "to finish": "next"}
    person, path = Person(cli, orders, "Baseline 4 of"), tmp_path / "run.eitsession"
    monkeypatch.setattr(sys, "stdin", person)
    assert cli.run("measure", "--bench", "by-hand", "--session", path) == 0
    assert "ten times too large. Retake baseline 4" in person.heard
    assert re.search(r"B2 .* mV, [+-]\d+% from the model, taken again", person.heard)
    frames = cli.json("solve", path, "--frame", "all")["frames"]
    for frame, seed in zip(frames, (4, 5), strict=True):
        assert complex(*frame["centre"]) == pytest.approx(SimulatedRing(seed).centre, abs=0.03)
