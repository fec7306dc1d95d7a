"""What the manuals say, and an emulator that only mirrored the driver would hide."""

import threading
import time
from dataclasses import replace

import pytest

from drivers.errors import BadReadingError, InstrumentError
from eitgui import Placement, Session
from eitgui.bench.base import CurrentMayFlowError
from eitgui.bench.vessel import Electrodes
from tests.hands import wait_until
from tests.rigs import ADJACENT, Rig

OHM = -0.09579807 / 0.006


def connected(rig, **reading):
    profile = replace(rig.profile, reading=replace(rig.profile.reading, **reading))
    session = rig.enter_context(Session(profile))
    session.connect()
    return session


def test_a_loose_lead_never_takes_a_2400_past_the_limit():
    with Rig("keithley2400") as rig:
        session, device = connected(rig), rig.source.device
        rig.circuit.open_electrode_deg = 0.0
        with pytest.raises(BadReadingError, match="compliance"):
            session.read(ADJACENT)
        assert device.peak_drive_volt == 5
        device.handle(":SYST:RSEN ON;:SOUR:CURR 1e-3;:OUTP ON;:OUTP OFF")
        assert device.peak_drive_volt == 20  # what remote sense alone does


def test_a_2400_keeps_force_and_sense_within_their_rating():
    with Rig("keithley2400") as rig:
        rig.circuit.contact_ohm = 1500
        with pytest.raises(BadReadingError, match=r"needs 3\.\d V.*lower the current"):
            connected(rig).read(ADJACENT)
        assert ":SYST:RSEN ON" not in rig.source.received


def test_device_clear_never_cancels_the_last_off():
    with Rig("keithley2400", timeout_s=0.4) as rig:
        session = connected(rig)
        rig.source.command_s = 0.005
        rig.source.inject("silence", ":OUTP ON")
        with pytest.raises(CurrentMayFlowError):
            session.read(ADJACENT)
        wait_until(lambda: rig.source.received[-1] == ":OUTP OFF", timeout_s=5)
        assert rig.circuit.asked_amp == 0
        rig.source.heal()
        session.connect()


def test_a_2400_as_meter_spares_its_relay():
    with Rig("keithley6220", "keithley2400") as rig:
        session = connected(rig)
        before = rig.meter.device.relay_moves
        assert [session.read(ADJACENT).ohm for _ in range(2)] == pytest.approx([OHM] * 2, abs=0.2)
        assert rig.meter.device.relay_moves == before + 1
        session.disconnect()
        wait_until(lambda: not rig.meter.device.state["output"], timeout_s=5)


def test_the_overshoot_of_a_step_is_no_compliance():
    with Rig("keithley6220", "keithley2000") as rig:
        assert connected(rig, compliance_v=2.0).read(ADJACENT).ohm == pytest.approx(OHM, abs=0.2)


@pytest.mark.parametrize("earthed", [False, True])
def test_the_tank_is_grounded_unless_it_is_earthed(earthed):
    with Rig("keithley6221", "sr830", 10_000) as rig:
        rig.profile = replace(rig.profile, tank=replace(rig.profile.tank, earthed=earthed))
        connected(rig)
        assert rig.source.device.state["low_to_earth"] == rig.meter.device.state["IGND"] != earthed


def test_an_sr830_settles_after_it_locks_and_forgets_old_settings():
    with Rig("keithley6221", "sr830", 1000) as rig:
        lock_in = rig.meter.device
        lock_in.real_time, lock_in.lock_s = True, 0.18
        lock_in.handle("OEXP 1,50,0;RMOD 0")
        assert connected(rig, repeats=1).read(ADJACENT).ohm == pytest.approx(OHM, abs=0.3)
        assert lock_in.state["RMOD"] == 1


def test_an_sr830_reads_a_poor_contact_and_goes_back_to_its_range():
    with Rig("keithley6221", "sr830", 10_000) as rig:
        session, across = connected(rig, current_ma=0.1), Placement(0, 22.5, 0, 22.5)
        usual = rig.meter.device.state["SENS"]
        rig.circuit.contact_ohm = 2500
        rig.tank.move(across)
        assert 5000 < session.read(across).ohm < 6000
        rig.tank.move(ADJACENT)
        session.read(ADJACENT)
        assert rig.meter.device.state["SENS"] == usual


def test_a_slow_line_is_waited_for_and_never_flooded():
    with Rig("keithley2400", timeout_s=0.3, baud=1200) as rig:
        lines = connected(rig).traffic.text().splitlines()
    unanswered = longest = 0
    for line in lines:
        unanswered = 0 if "←" in line else unanswered + len(line.partition("→")[2])
        longest = max(longest, unanswered)
    assert 64 < longest < 128


def test_a_spectra_frame_may_outlast_the_time_out():
    with Rig("spectra", timeout_s=0.5, electrodes=Electrodes(count=8)) as rig:
        board, shares = rig.source.device, []
        board.real_time, board.value_s, board.electrodes = True, 0.001, 32
        session = rig.enter_context(Session(rig.profile))
        session.connect(shares.append)
        assert len(session.bench.placements) == 32
        assert any(0 < share < 1 for share in shares)


def test_a_spectra_frame_is_never_stale():
    with Rig("spectra") as rig:
        session = connected(rig)
        empty = session.read_frame()
        time.sleep(0.5)  # frames of the empty tank pile up
        rig.tank.insert_object()
        assert max(abs(ohm - empty[where]) for where, ohm in session.read_frame().items()) > 0.4


def test_a_terminator_that_hangs_a_spectra_is_refused():
    with Rig("spectra") as rig:
        rig.profile = replace(rig.profile, source=replace(rig.profile.source, terminator="CRLF"))
        with pytest.raises(InstrumentError, match="Set it to LF"):
            connected(rig)
        assert not rig.source.device.hung


def test_stop_cuts_a_lock_in_s_settling_short():
    with Rig("keithley6221", "sr830", 1.0) as rig:  # it would wait for 150 s
        session = connected(rig)
        threading.Timer(0.3, session.stop.set).start()
        with pytest.raises(InstrumentError, match="Stopped"):
            session.read(ADJACENT)
        assert rig.circuit.asked_amp == 0
