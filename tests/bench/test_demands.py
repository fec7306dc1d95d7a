"""The load of small electrodes, against the disc's formula and a finite-element solver."""

import math
from dataclasses import replace

import numpy as np
import pytest

from eitgui import InstrumentError, Placement, Session
from eitgui.bench.demands import demands_of, empty_ohms
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.bench.simulated import SimulatedTank
from eitgui.files.toml_settings import load_profile
from eitgui.settings import from_table, to_table
from tests.beakers import beakers_in
from tests.tanks import ROOT

ACROSS = Placement(0, 180, 0, 180)


def with_screws(name, screw_mm, **reading):
    profile = load_profile(name)
    return replace(
        profile,
        tank=replace(profile.tank, electrode_height_mm=screw_mm),
        assumptions=replace(profile.assumptions, electrode_width_deg=math.degrees(screw_mm / 50)),
        reading=ReadingSettings(settle_s=0, **reading),
    )


@pytest.mark.parametrize("screw_mm", [2.0, 4.0, 6.0])
def test_two_screws_spread_current_as_two_discs_do(screw_mm):
    circuit = SimulatedTank(with_screws("simulated-beaker", screw_mm)).circuit
    assert circuit.ohms(ACROSS) == pytest.approx(2 / (4 * 0.05 * screw_mm / 2000), rel=0.04)


def test_what_the_first_tank_needs_and_reads_agrees_with_finite_elements():
    beaker = beakers_in(ROOT / "tests/samples/beakers")["ellipse"]
    demands = demands_of(beaker.profile())
    assert demands.needed_v == pytest.approx(beaker.ohm((0, 45, 0, 45), False) / 1000, rel=0.08)
    rows = np.array([[0, 45, 67.5, 112.5], [0, 45, 180, 225]])
    solved = [beaker.ohm(row, False) for row in rows]
    assert empty_ohms(beaker.profile(), rows) == pytest.approx(
        solved, rel=0.15
    )  # its screws are uneven
    assert demands.baseline_mv == pytest.approx(sorted(np.abs(solved)), rel=0.15)


def test_a_tank_that_the_source_cannot_drive_is_warned_of_and_then_refused():
    profile = with_screws("simulated-beaker", 4.0, compliance_v=5.0)
    assert "more than the compliance of 5 V" in demands_of(profile).warnings[0]
    with Session(profile) as session, pytest.raises(InstrumentError, match="compliance"):
        session.prepare()


def test_the_ready_made_beakers_work_with_a_sine_and_salt_water_is_warned_of():
    for name in ("beaker", "staggered-beaker"):
        profile = load_profile(name)
        assert not demands_of(
            replace(profile, reading=replace(profile.reading, frequency_hz=1e3))
        ).warnings
    salty = replace(profile, tank=replace(profile.tank, conductivity_s_per_m=1.5))
    assert "faint" in demands_of(salty).warnings[0]


def test_a_simulated_beaker_of_version_2_gets_the_compliance_that_it_now_needs():
    stored = to_table(with_screws("simulated-beaker", 4.0, compliance_v=5.0)) | {"version": 2}
    with Session(from_table(Profile, stored)) as session:
        session.connect()
        assert session.read(ACROSS).ohm == pytest.approx(5200, rel=0.05)
