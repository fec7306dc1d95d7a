"""The CN0565, and boards that only print frames."""

import io
import itertools
import struct
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from drivers.emulators.cn0565_text import EmulatedCN0565
from drivers.errors import GarbledError, PortError, SilenceError
from drivers.framing import Framer, Framing
from drivers.simulated import resistor_circuit
from eitgui import InstrumentError, Placement, Session, load, solve
from eitgui.bench.board import BoardSettings
from eitgui.bench.listening import listen, propose
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile
from tests.rigs import ADJACENT, Rig
from tests.tanks import miss, ring_placements, simulate

OHM = -0.09579807 / 0.006


def cn0565(**more):
    return Rig("cn0565", frequency_hz=10_000, **more)


def loop_of(count):
    return EmulatedCN0565(resistor_circuit(160, tuple(np.arange(count) * 360 / count), True))


def test_the_emulator_has_the_firmwares_ways():
    board = loop_of(16)
    assert board.handle("B ") == ["!B 08,10,20"]
    accepted, calibration, result = board.handle("Q 10,0,1,2,3,Z,M")
    assert (accepted, calibration[:9]) == ("!CMD Q OK", "RtiaReal:")
    assert struct.unpack(">f", bytes.fromhex(result[3:])) == pytest.approx((10,), rel=0.01)
    assert board.closed == (0, 1, 2, 3)
    assert board.handle("V") == ["!Send C Command first to configure!"]
    assert board.handle("Q 10,x,1,2,3") == ["!CMD Q ERROR"]
    assert (board.handle("O"), board.closed) == (["", "!O "], ())
    board.real_time = True
    assert (board.handle("Q 10,0,1,2,3"), board.handle("B")) == (["!CMD Q OK"], [])
    assert board.handle("R") == ["!R "]
    for fatal in ("Q 10,0,1", "C 10,32,1,1,0"):
        board = loop_of(16)
        assert board.handle(fatal) + board.handle("O") == []


@pytest.mark.parametrize("count", [8, 12, 16])
def test_a_cn0565s_single_readings_and_frames_use_the_same_pins(count):
    with cn0565(electrodes=Electrodes(count=count)) as rig, Session(rig.profile) as session:
        session.connect()
        frame = session.read_frame()
        assert len(frame) == count * (count - 3)
        for placement in list(frame)[::17]:
            true_ohm = rig.circuit.transfer_ohm(placement)
            assert [frame[placement], session.read(placement).ohm] == pytest.approx(
                [true_ohm] * 2, abs=0.15
            )
        assert (rig.source.device.closed, rig.source.device.crashed) == ((), False)


def test_a_cn0565s_frame_comes_in_bursts_and_can_be_stopped_between_them(monkeypatch):
    monkeypatch.setattr("drivers.emulators.cn0565_text._VALUE_S", 0.025)  # 1.4 s to a burst
    with cn0565(timeout_s=1.0) as rig, Session(rig.profile) as session:
        rig.source.device.real_time = True
        session.connect()
        assert session.read(Placement(0, 90, 180, 270)).ohm < 0
        with pytest.raises(InstrumentError, match="Stopped"):
            session.read_frame(lambda share: share > 0.01 and session.stop.set())
        assert (rig.source.device.closed, session.output) == ((), "off")


def test_what_a_cn0565_cannot_do_is_named(monkeypatch):
    with cn0565() as rig, Session(rig.profile) as session:
        session.connect()
        rig.circuit.open_electrode_deg = 0.0
        with pytest.raises(InstrumentError, match="drove no current"):
            session.read(ADJACENT)
        rig.circuit.open_electrode_deg, encode = None, rig.source.device.encode
        monkeypatch.setattr(rig.source.device, "encode", lambda e: encode(e.replace("!Q c", "!Q ")))
        with pytest.raises(GarbledError):
            session.read(ADJACENT)
        session.change_profile(replace(rig.profile, board=BoardSettings(amplitude_mv=500)))
        with pytest.raises(InstrumentError, match="always drives 300 mV"):
            session.prepare()
    with cn0565(electrodes=Electrodes(count=24)) as rig, Session(rig.profile) as session:
        with pytest.raises(InstrumentError, match="16 electrodes at most"):
            session.prepare()
        assert not rig.source.device.crashed


class Person(io.StringIO):
    def __init__(self, cli, rig):
        super().__init__()
        self.cli, self.rig = cli, rig

    def readline(self):
        if "Put the object" in self.cli.prompts():
            self.rig.tank.insert_object()
        return "\n"


@pytest.mark.parametrize("name", ["cn0565", "stream"])
def test_a_whole_session_and_the_live_view_in_the_terminal(cli, tmp_path, monkeypatch, name):
    path = tmp_path / "run.eitsession"
    with Rig(name) as rig:
        monkeypatch.setattr("sys.stdin", Person(cli, rig))
        words = "measure", "--bench", name, "--source-port", rig.source.port, "--session", path
        assert cli.run(*words) == 0, cli.err
        assert cli.run(*words, "--live", 1) == 0, cli.err
    recording = load(path)
    assert recording.frame().taken.sum() <= 20
    for frame in (1, 2):
        found = solve(recording, frame=frame)
        assert (found.verdict, miss(found, rig.truth.centre) < 0.04) == ("ok", True)


def taken(framing, text):
    framer = Framer(framing)
    return [frame for line in text.split("|") if (frame := framer.take(line))]


def test_torn_lines_and_boot_lines_are_no_frames():
    text = "2,3|Ready|1,2,3|1,2,rst:0x1|1,21,2,3|frame 7: 4,5,6,|1,,3|7,8,9"
    assert taken(Framing(3), text) == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


@pytest.mark.parametrize(
    "spoilt",
    ["1 2|F", "1 2|3 4|5 6|F", "1 2|Ready|3 4|F", "1|2 3 4|F", "1 2|3 4|boot|5 6|F"],
    ids=["a row lost", "a marker lost", "a boot between", "uneven", "more after words"],
)
def test_the_halves_of_two_frames_are_never_joined(spoilt):
    assert taken(Framing(4, "space", "F"), f"9 9|F|{spoilt}|7 7|8 8|fps 5|F|1 1|2 2") == [
        [7, 7, 8, 8]
    ]


@pytest.mark.parametrize(("marker", "separator"), [("", ","), ("== frame ==", "\t")])
@pytest.mark.usefixtures("pseudo_terminals")
def test_listening_finds_the_rate_and_the_form_of_a_board_that_tears(
    cli, tmp_path, marker, separator
):
    with Rig("stream") as rig:
        board = rig.source.device
        board.baud, board.marker, board.separator, board.tears_every = 57600, marker, separator, 3
        assert cli.run("listen", rig.source.port, "--output", tmp_path / "bench.toml") == 0, cli.err
        profile = load_profile(tmp_path / "bench.toml")
        assert (profile.source.baud, profile.stream.marker, profile.stream.values) == (
            57600,
            marker,
            256,
        )
        with Session(profile) as session:
            session.connect()
            for _ in range(4):
                assert session.read_frame()[ADJACENT] == pytest.approx(-7.3 * OHM, rel=0.01)
        with Session(replace(profile, source=replace(profile.source, baud=9600))) as session:
            board.baud, board.separator, board.marker = 9600, ";", ""
            with pytest.raises(GarbledError, match="no whole frame of 256"):
                session.connect()


def test_a_layout_is_proposed_as_for_a_file():
    baseline = simulate(placements=ring_placements()).baseline_ohm
    lines = [f"{1000 + k};{';'.join(f'{each:.5f}' for each in baseline)};" for k in range(5)]
    settings = propose(load_profile("stream"), 9600, lines).profile.stream
    assert (settings.values, settings.separator, settings.leading) == (208, "semicolon", 1)
    nonsense = [",".join(map(str, np.random.default_rng(0).random(208)))] * 5
    assert propose(load_profile("stream"), 9600, nonsense).profile is None


def test_frames_that_are_stale_after_a_boot_are_passed_over():
    with Rig("stream") as rig, Session(rig.profile) as session:
        session.connect()
        reboots = [rig.source.device.reboot]
        value = session.read(ADJACENT, lambda _: reboots and reboots.pop()())
        assert value.ohm == pytest.approx(-7.3 * OHM, rel=0.01)


class Counting:
    """Has a board print its frame's number for every value."""

    def __init__(self, board):
        self.printed, self.values = 0, len(board._magnitudes())
        self.rows = 16 if board.marker else 1
        self.board, board._frame = board, self.frame

    def frame(self):
        self.printed += 1
        row = ",".join([f"{self.printed}.0"] * (self.values // self.rows))
        return b"".join(map(self.board.encode, [self.board.marker, *[row] * self.rows]))

    def prints(self, more):
        goal, give_up = self.printed + more, time.monotonic() + 20
        while self.printed < goal:
            assert time.monotonic() < give_up, "nobody empties the port"
            time.sleep(0.01)


@contextmanager
def counting_board(path=None, marker=""):
    with Rig("stream") as rig:
        rig.source.device.marker = marker
        profile = replace(rig.profile, stream=replace(rig.profile.stream, marker=marker))
        with Session(profile, path) as session:
            session.prepare()
            board = Counting(rig.source.device)
            while np.ptp(np.abs([*session.read_frame().values()])):
                pass
            yield rig, session, board


def numbers_of(frames):
    return [round(abs(each.object_ohm[0])) for each in frames]


@pytest.mark.parametrize("marker", ["", "frame"])
def test_the_live_view_keeps_every_frame_and_shows_the_newest(tmp_path, marker):
    path = tmp_path / "live.eitsession"
    with counting_board(path, marker) as (_, session, board):
        session.follow()
        for _ in range(2):
            board.prints(20)  # far more than the system holds
            assert session.follow() >= 15
        assert numbers_of(session.present().frames) == numbers_of(session.state.frames[-1:])
        board.prints(6)
        assert session.follow(most=2) == 2
    numbers = numbers_of(load(path).frames)
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers)))


@pytest.mark.parametrize("pause", ["stop", "absence", "a fresh frame"])
def test_after_a_pause_the_live_view_starts_from_the_present(monkeypatch, pause):
    with counting_board() as (_, session, board):
        session.follow()
        board.prints(10)
        before = board.printed
        if pause == "stop":
            session.stop.set()
            with pytest.raises(InstrumentError, match="Stopped"):
                session.follow()
            session.stop.clear()
        elif pause == "absence":
            monkeypatch.setattr("drivers.read_ahead._PATIENCE_S", 0.5)
            time.sleep(0.5)
        else:
            session.read_frame()
        known = len(session.state.frames)
        session.follow()
        assert numbers_of(session.state.frames)[known] >= before - 1
    assert "read-ahead" not in [each.name for each in threading.enumerate()]


def test_a_board_unplugged_in_the_live_view_is_named():
    with counting_board() as (rig, session, _):
        session.follow()
        rig.source.inject("unplug")
        with pytest.raises(PortError, match="is lost"):
            [session.follow() for _ in range(100)]
        assert session.bench is None


def test_a_spectras_frame_that_is_under_way_is_not_lost():
    with Rig("spectra") as rig, Session(rig.profile) as session:
        session.prepare()
        board, printed = rig.source.device, itertools.count(1)
        board._values = lambda count: [f"{next(printed)}.0,"] * 192
        while np.ptp([*session.read_frame().values()]):
            pass
        for _ in range(3):
            session.follow()
            time.sleep(0.1)
        numbers = numbers_of(session.state.frames)
        assert numbers == list(range(numbers[0], numbers[0] + max(len(numbers), 3)))


def test_a_silent_port_is_named():
    with Rig("stream", timeout_s=0.2) as rig:
        rig.source.inject("silence")
        with pytest.raises(SilenceError):
            listen(rig.profile)
