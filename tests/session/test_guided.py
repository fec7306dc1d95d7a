from dataclasses import replace

import numpy as np
import pytest

from eitgui import InputError, InstrumentError, Placement, Session, load, solve
from eitgui.bench.base import CurrentMayFlowError
from eitgui.bench.vessel import Electrodes, Tank
from eitgui.files.toml_settings import load_profile
from eitgui.session.guide import checks
from tests.rigs import ADJACENT, Rig
from tests.tanks import covers, miss

UNEVEN_DEG = tuple(np.arange(16) * 22.5 + np.tile([0, 4, -3, 6], 4))


@pytest.mark.parametrize(
    ("electrodes", "most_baselines"),
    [
        (Electrodes(baseline="symmetry"), 11),
        (Electrodes(count=32, first_deg=270, clockwise=True, baseline="symmetry"), 12),
        (Electrodes(count=8, baseline="symmetry"), 5),
        (Electrodes(angles_deg=UNEVEN_DEG, baseline="short"), 24),
        (Electrodes(kind="probe", drive_span_deg=60, sense_span_deg=20), 1),
    ],
)
def test_a_bench_wired_by_hand_needs_few_baselines(tmp_path, electrodes, most_baselines):
    path = tmp_path / "run.eitsession"
    with Rig("keithley2400", electrodes=electrodes) as rig, Session(rig.profile, path) as session:
        rig.run(session, 12)
        assert len(session.state.taken["check"]) == 3
        assert len(session.state.taken["baseline"]) <= most_baselines
        assert checks.warnings(session.state, session.bench) == []
    found = solve(load(path))
    assert (found.verdict, found.kind, found.readings) == ("ok", "resistive", 12)
    assert miss(found, rig.truth.centre) < 0.05


def test_the_error_of_a_baseline_by_symmetry_is_modelled():
    """The real electrodes are a little out of place, which the profile does not know."""
    shifts_deg = np.random.default_rng(0).normal(0, 0.25, 16)
    with Rig("keithley2400") as rig, Session(rig.profile) as session:
        move = rig.tank.move
        rig.tank.move = lambda leads: move(
            Placement.of([a + shifts_deg[round(a / 22.5)] for a in leads])
        )
        rig.run(session, 14)
        found = session.analyse().estimate
    assert found.verdict == "ok"
    assert covers(found, rig.truth.centre, slack=0.005)


def test_a_spectra_sweeps_by_itself():
    with (
        Rig("spectra", tank=Tank(conductivity_s_per_m=0.05)) as rig,
        Session(rig.profile) as session,
    ):
        rig.run(session, 12)
        assert len(session.state.taken["baseline"]) == 192
        assert miss(session.analyse().estimate, rig.truth.centre) < 0.04
        assert "cannot switch it off" in checks.warnings(session.state, session.bench)[0]


def test_readings_are_recorded_where_the_electrodes_really_went(tmp_path):
    path, elsewhere = tmp_path / "run.eitsession", Placement(90, 157.5, 112.5, 135)
    with Rig("keithley2400") as rig, Session(rig.profile, path) as session:
        rig.run(session, 14)  # with fewer, some other object may fit the wrong reading too
        rig.tank.move(elsewhere)
        session.measure(ADJACENT)
        assert session.analyse().estimate.verdict != "ok"
        session.correct_placement(14, elsewhere)
        assert session.analyse().estimate.verdict == "ok"
        with pytest.raises(InputError, match="driven electrode"):
            session.measure(Placement(0, 22.5, 0, 45))
    assert tuple(load(path).frame().placements_deg[14]) == elsewhere


def test_checks_find_swapped_leads_and_broken_reciprocity():
    with Rig("keithley2400") as rig, Session(rig.profile) as session:
        session.connect()
        for swap in (True, True, False):
            source, sink, plus, minus = session.next_step().angles_deg
            rig.tank.move(Placement(source, sink, *((minus, plus) if swap else (plus, minus))))
            session.advance()
            if session.next_step().retakes:
                session.go_on()
        swapped, reciprocity = checks.warnings(session.state, session.bench)
    assert "swap the two sense leads" in swapped
    assert "Swapping drive and sense" in reciprocity


def test_two_terminal_mode_warns():
    profile = replace(
        load_profile("simulated-ring"), electrodes=Electrodes(kind="probe", terminals="two")
    )
    with Session(profile) as session:
        assert "contact impedance" in checks.warnings(session.state, None)[0]


@pytest.mark.parametrize(
    ("fault", "cause", "remedy"),
    [
        ("silence", "No reply", "Check that the instrument is on"),
        ("late", "No reply", "Check that the instrument is on"),
        ("garbage", "Garbled reply", "Check the baud rate"),
        ("unplug", "connection on .* is lost", "Plug the cable back in"),
    ],
)
@pytest.mark.parametrize(
    ("names", "struck", "command"),
    [
        (("keithley2400",), "source", "READ?"),
        (("keithley6221", "sr830", 10_000), "source", "COND?"),
        (("keithley6221", "sr830", 10_000), "meter", "SNAP?"),
    ],
)
def test_every_fault_ends_off_or_warned_and_loses_nothing(
    tmp_path, names, struck, command, fault, cause, remedy
):
    path, probe = tmp_path / "run.eitsession", Electrodes(kind="probe")
    with Rig(*names, timeout_s=0.7, electrodes=probe) as rig, Session(rig.profile, path) as session:
        session.skip_checks()
        rig.run(session, 1)
        getattr(rig, struck).inject(fault, command, delay_s=0.9)
        with pytest.raises(InstrumentError, match=f"{cause}.*{remedy}") as caught:
            session.advance()
        warned = isinstance(caught.value, CurrentMayFlowError)
        assert warned == (struck == "source" and fault != "late")
        assert session.output == ("unknown" if warned else "off")
        assert rig.circuit.asked_amp == 0 or (fault, struck) == ("unplug", "source")
        assert load(path).frame().taken.sum() == 1

        rig.plug_in()
        session.change_profile(rig.with_ports(session.profile))
        session.connect()
        rig.run(session, 2)
        assert session.output == "off"
    assert load(path).frame().taken.sum() == 2


def test_an_echo_does_no_harm():
    with Rig("keithley6221", "sr830", 10_000, electrodes=Electrodes(kind="probe")) as rig:
        for emulator in rig.emulators:
            emulator.inject("echo")
        with Session(rig.profile) as session:
            rig.run(session, 2)
            assert checks.warnings(session.state, session.bench) == []
