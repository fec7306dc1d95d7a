"""Benches that need no hand: a switch matrix, and rings that give whole frames."""

from dataclasses import replace

import numpy as np
import pytest

from eitgui import InstrumentError, Placement, Session, load, solve
from eitgui.bench.base import CurrentMayFlowError
from eitgui.bench.vessel import Electrodes
from tests.rigs import ADJACENT, Rig
from tests.tanks import miss

EIGHT = Electrodes(count=8)


def matrix(**more):
    return Rig("keithley2400", switch="agilent34970a", **more)


def sciospec(**more):
    return Rig("sciospec", frequency_hz=10_000, **more)


def test_a_matrix_finds_the_object_with_no_hand():
    with matrix(electrodes=Electrodes(baseline="short")) as rig, Session(rig.profile) as session:
        relays = rig.switch.device
        relays.handle("ROUT:CLOS (@111,232)")  # as a power cut left them
        session.connect()
        assert relays.closed == set()
        rig.run(session, 8)
        assert miss(session.analyse().estimate, rig.truth.centre) < 0.05
        session.read(Placement(0, 22.5, 180, 202.5))
        assert relays.closed == {111, 122, 231, 242}
        session.disconnect()
        assert (relays.hot_moves, relays.shorts, relays.closed, relays.errors) == (0, 0, set(), [])


def test_a_stuck_relay_keeps_the_current_off_and_a_bad_reading_opens_them():
    with matrix() as rig, Session(rig.profile) as session:
        session.connect()
        rig.switch.device.stuck = {122}
        with pytest.raises(InstrumentError, match="Relay 122 of the 34970A is open"):
            session.read(ADJACENT)
        assert ":OUTP ON" not in rig.source.received
        rig.switch.device.stuck, rig.circuit.open_electrode_deg = set(), 0.0
        with pytest.raises(InstrumentError, match="compliance"):
            session.read(ADJACENT)
        assert rig.switch.device.closed == set()


def test_relays_stay_while_current_may_flow():
    with matrix(timeout_s=0.4) as rig, Session(rig.profile) as session:
        session.connect()
        rig.source.inject("unplug", "READ?")
        with pytest.raises(CurrentMayFlowError):
            session.read(ADJACENT)
        assert (len(rig.switch.device.closed), rig.switch.device.hot_moves) == (4, 0)
        rig.plug_in()
        session.change_profile(rig.with_ports(session.profile))
        session.connect()
        assert (rig.switch.device.closed, rig.switch.device.hot_moves) == (set(), 0)


def test_a_missing_card_is_named():
    with matrix() as rig, Session(rig.profile) as session:
        del rig.switch.device.slots[200]
        with pytest.raises(InstrumentError, match="34904A in slot 200"):
            session.connect()


@pytest.mark.parametrize("first_is_positive", [True, False])
def test_a_sciospec_frame(first_is_positive):
    with sciospec() as rig, Session(rig.profile) as session:
        rig.source.device.first_is_positive = first_is_positive
        session.connect()
        frame = session.read_frame()
        assert len(frame) == 208
        assert frame[ADJACENT] == pytest.approx(-0.09579807 / 0.006, abs=0.4)
        assert (rig.source.received[-1], rig.circuit.asked_amp) == ("B4 01 00 B4", 0)


def test_real_potentials_pass_through_the_sciospec_driver(tanks):
    def play(name):
        lines = (tanks / "sciospec" / name).read_text().splitlines()[18:]
        volts = [[float(each) / 5 for each in line.split()[:32:2]] for line in lines[1::2]]
        rig.circuit.potentials = lambda _, source_deg, __: volts[round(source_deg / 22.5)]

    with sciospec() as rig, Session(rig.profile) as session:
        play("setup_00001.eit")
        session.prepare()
        play("setup_00100.eit")
        session.take_frame()
        from_files = solve(load(tanks / "sciospec"), frame=3)
        assert miss(session.analyse().estimate, from_files.ellipse.centre) < 0.02


@pytest.mark.filterwarnings("ignore")  # its own
@pytest.mark.usefixtures("pseudo_terminals")
def test_sciopy_drives_the_emulator():
    from sciopy import EIT_16_32_64_128, EitMeasurementSetup

    with sciospec() as rig:
        client = EIT_16_32_64_128(16)
        client.connect_device_FS(rig.source.port, timeout=0.15)
        rig.callback(client.disconnect_device)
        client.SetMeasurementSetup(EitMeasurementSetup(1, 16, 10_000, 5, 1e-3, 0, 1, 5))
        rig.circuit.potentials(1e-3, 0.0, 22.5)
        client.device.timeout = 1
        volts = np.real(client.StartStopMeasurement())[0, 0]
        assert (volts[2] - volts[3]) / 1e-3 == pytest.approx(-0.09579807 / 0.006, abs=0.4)


@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
@pytest.mark.parametrize(
    ("make", "struck", "command"),
    [(matrix, "switch", "ROUT:CLOS"), (sciospec, "source", "B4 01 01")],
)
def test_every_fault_ends_off_or_warned_and_loses_nothing(tmp_path, make, struck, command, fault):
    path = tmp_path / "run.eitsession"
    with make(timeout_s=0.5, electrodes=EIGHT) as rig, Session(rig.profile, path) as session:
        session.skip_checks()
        rig.run(session, 1)
        session.bench.object_inserted()  # or the last frame might serve the next reading
        getattr(rig, struck).inject(fault, command)
        with pytest.raises(InstrumentError, match=r"No reply|Garbled|is lost|be opened") as caught:
            session.advance()
        assert isinstance(caught.value, CurrentMayFlowError) == (struck == "source")
        assert session.output == ("unknown" if struck == "source" else "off")
        assert (rig.circuit.asked_amp, load(path).frame().taken.sum()) == (0, 1)
        rig.plug_in()
        session.change_profile(rig.with_ports(session.profile))
        session.connect()
        rig.run(session, 2)
    assert load(path).frame().taken.sum() == 2


@pytest.mark.parametrize("make", [matrix, sciospec])
def test_a_kill_during_a_reading_is_warned_of_after_a_restart(tmp_path, make, monkeypatch):
    path, left = tmp_path / "run.eitsession", tmp_path / "killed.eitsession"
    with make(electrodes=EIGHT) as rig:
        with Session(rig.profile, path) as session:
            session.connect()
            handle = rig.source.device.handle

            def keep_the_file_as_it_is_while_on(line):
                if rig.circuit.asked_amp:
                    left.write_bytes(path.read_bytes())
                return handle(line)

            monkeypatch.setattr(rig.source.device, "handle", keep_the_file_as_it_is_while_on)
            session.read(Placement(0, 45, 90, 135))
        monkeypatch.undo()
        with Session(None, path) as orderly:
            assert (orderly.output, orderly.may_flow) == ("unknown", None)
        with Session(None, left) as killed:
            assert "CURRENT MAY STILL FLOW" in str(killed.may_flow)
            killed.connect()
            assert (killed.output, killed.may_flow) == ("off", None)


@pytest.mark.parametrize("name", ["sciospec", "spectra"])
def test_live_frames_reopen_as_a_recording(tmp_path, name):
    path = tmp_path / "live.eitsession"
    with Rig(name, frequency_hz=10_000) as rig, Session(rig.profile, path) as session:
        session.prepare()
        session.take_frame()
        assert session.analyse().estimate.verdict == "no_anomaly"
        rig.tank.insert_object()
        session.take_frame()
        assert miss(session.analyse().estimate, rig.truth.centre) < 0.04
        session.leave_live_view()
        assert session.analyse().estimate.readings == 0
    recording = load(path)
    assert len(recording.frames) == 2
    assert miss(solve(recording, frame=2), rig.truth.centre) < 0.04


def test_a_sciospec_that_changes_a_setting_is_refused(monkeypatch):
    with sciospec() as rig:
        reading = replace(rig.profile.reading, frequency_hz=20_000)
        usual = dict(rig.source.device.options)
        read_back = rig.source.device._get
        monkeypatch.setattr(
            rig.source.device, "_get", lambda k: usual[k] if k == 4 else read_back(k)
        )
        with (
            Session(replace(rig.profile, reading=reading)) as session,
            pytest.raises(InstrumentError, match="frequency to 100000, not 20000"),
        ):
            session.connect()
