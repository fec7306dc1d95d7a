"""GRBL's emulator, against what GRBL's own simulator said."""

import re
import time

import pytest

from drivers.emulators.grbl import EmulatedGrbl
from drivers.simulated import resistor_circuit
from tests.tanks import DATA

TRANSCRIPT = DATA / "grbl_transcript.txt"


def in_outline(line):
    """Of a status, the state and the frame. The rest depends on the moment."""
    return re.sub(r"(Pos):.*", r"\1", line)


@pytest.mark.skipif(not TRANSCRIPT.exists(), reason="needs a transcript of GRBL's simulator")
def test_it_answers_as_the_simulator_did():
    grbl, heard, wanted = EmulatedGrbl(resistor_circuit(1, (), False)), [], []
    grbl.real_time = True
    grbl.power_cycle()

    def finish():
        grbl.real_time = False
        while grbl.moves:
            time.sleep(0.005)
            heard.extend(grbl.run())
        grbl.real_time = True

    lines = [each for each in TRANSCRIPT.read_text().splitlines() if each[0] in "<>"]
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if line[0] == "<":
            wanted.append(line[2:])
            continue
        if following.startswith("< <Idle"):
            finish()
        heard += grbl.handle(line[2:].replace("0x18", "\x18"))
        if line == "> G4 P0" and following == "< ok":
            finish()
    assert [*map(in_outline, heard)] == [*map(in_outline, wanted)]


def test_a_line_that_ends_in_cr_lf_earns_two_oks():
    grbl = EmulatedGrbl(resistor_circuit(1, (), False))
    lines, rest = grbl.split(b"G2?1\r\nG9")
    assert [reply[:5] for line in lines for reply in grbl.handle(line)] == ["<Idle", "ok", "ok"]
    assert rest == b"G9"
