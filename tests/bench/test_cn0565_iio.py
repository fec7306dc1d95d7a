"""The CN0565 with the firmware that its maker supplies."""

import cmath
import ctypes.util
import itertools
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import BadReadingError
from eitgui import InputError, InstrumentError, Placement, Session
from eitgui.bench.board import BoardSettings
from eitgui.bench.profile import Limits
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.inference.assumptions import parse_description
from tests.rigs import ADJACENT, Rig
from tests.tanks import miss

OHM = -0.09579807 / 0.006
NOISE_OHM = 0.4  # four standard errors: 2 counts in 15 to 20 an ohm, read twice


@pytest.fixture(autouse=True)
def _no_uart_to_wait_for(monkeypatch):
    monkeypatch.setattr("drivers.iio._BEFORE_PAYLOAD_S", 0.0)


def board(count=16, **more):
    more.setdefault("board", BoardSettings(ohm_scale=100))
    return Rig("cn0565-iio", frequency_hz=10_000, electrodes=Electrodes(count=count), **more)


@pytest.mark.skipif(not ctypes.util.find_library("iio"), reason="libiio is not installed")
def test_the_makers_own_client_reads_the_emulator():
    import adi

    # libserialport opens no pseudo-terminal; over a socket libiio speaks the same protocol.
    with board(24, resistor_ohm=240, on_socket=True) as rig:
        client = adi.cn0565(uri=rig.source.port.replace("socket://", "ip:"))
        client.excitation_amplitude, client.impedance_mode = 100, True
        client.gpio1_toggle = True
        for line, pin in enumerate((10, 12, 13, 11)):  # its order is I+, V+, V−, I−
            client[pin][line] = True
        client.channel["voltage0"].raw  # noqa: B018 - the first after a change is low
        assert client.channel["voltage0"].raw == pytest.approx(
            -100 * 240 / 24, abs=100
        )  # noise of 2 counts in 40
        assert (client.excitation_amplitude, int(client._read_x(13))) == (100, 1 << 2)
        assert client.all_voltages.shape == (40, 2)


def test_all_24_pins_are_reached_and_are_left_open():
    with board(24) as rig, Session(rig.profile) as session:
        session.connect()
        assert session.bench.identities == ("CN0565 (IIO)",)
        for first in range(0, 360, 60):
            placement = Placement(*(first + 15.0 * k for k in range(4)))
            true_ohm = rig.circuit.transfer_ohm(placement)
            assert session.read(placement).ohm == pytest.approx(true_ohm, abs=NOISE_OHM)
        assert rig.source.device.closed == set()


def test_a_whole_session_and_a_frame_fit_in_the_firmwares_memory():
    with board(board=BoardSettings()) as rig, Session(rig.profile) as session:
        while (step := session.next_step()).kind != "done":
            rig.obey(step)
            session.advance()
        chosen = session.analyse().estimate
        session.take_frame()
        for estimate in (chosen, session.analyse().estimate):
            assert (estimate.verdict, miss(estimate, rig.truth.centre) < 0.04) == ("ok", True)
        assert rig.source.device.impedances_left > 150
        assert session.recording().unit == "a.u."


def test_a_change_of_contact_or_a_restart_changes_no_reading(monkeypatch):
    monkeypatch.setattr("drivers.cn0565.iio._SAME_DRIVE_S", 0.0)
    with board() as rig, Session(rig.profile) as session:
        session.connect()
        device = rig.source.device
        for mishap in (
            lambda: None,
            lambda: setattr(rig.circuit, "contact_ohm", 400.0),
            lambda: setattr(device, "is_stuck", True),
            device.power_up,
        ):
            mishap()
            assert session.read(ADJACENT).ohm == pytest.approx(OHM, abs=NOISE_OHM)
        assert device.settings["excitation_amplitude"] == 600


def test_a_loose_lead_and_a_full_memory_are_named():
    with board(timeout_s=0.3) as rig:
        session = Session(rig.profile)
        session.connect()
        rig.circuit.open_electrode_deg = 0.0
        with pytest.raises(BadReadingError, match="drove no current"):
            session.read(ADJACENT)
        rig.source.device.impedances_left = -1
        with pytest.raises(InstrumentError, match="runs out of memory"):
            session.read(ADJACENT)


def test_the_amplitude_keeps_within_the_limits():
    with board() as rig:
        reading = replace(rig.profile.reading, current_ma=0.01)
        low = replace(rig.profile, reading=reading, limits=Limits(current_ma=0.1))
        with pytest.raises(InputError, match="over the 131 mV"):  # 0.1 mA × 1 kΩ × 800 / 607
            replace(low, board=BoardSettings(amplitude_mv=132))
        for profile, wanted_mv in (
            (low, 131),
            (replace(low, board=BoardSettings(amplitude_mv=50)), 50),
        ):
            with Session(profile) as session:
                session.connect()
                session.read(ADJACENT)
            assert rig.source.device.settings["excitation_amplitude"] == wanted_mv


@pytest.mark.parametrize(
    ("count", "measuring", "chips"),
    [(8, (1, 2), (0x70, 0x71)), (16, (7, 6), (0x70, 0x71)), (12, (5, 2), (0x71, 0x70))],
)
def test_the_bench_test_finds_the_wiring(cli, tmp_path, count, measuring, chips):
    given, found = tmp_path / "given.toml", tmp_path / "found.toml"
    words = "test-bench", "--ohms", 220, "--wired", "--traffic", tmp_path / "test.txt", "--force"
    with board(count, resistor_ohm=220, board=BoardSettings()) as rig:
        rig.source.device.measuring_lines, rig.source.device.chips = (measuring,), chips
        save_profile(rig.profile, given)
        assert cli.run(*words, "--bench", given, "--output", found) == 3
        assert "✖ Lines" in cli.out
        assert load_profile(found).board.wiring == ((0, 3, *measuring), chips[0])
        if count == 8:
            assert cli.run(*words, "--bench", found, "--output", given) == 0, cli.out
            assert load_profile(given).board.ohm_scale == pytest.approx(100, rel=0.01)
            assert cli.run(*words, "--bench", given) == 0, cli.out


@pytest.mark.parametrize(
    ("counts_per_ohm", "noise_counts", "ohm_scale"), [(0.1, 3, 40), (0.3, 1, 150), (0.15, 2, 1)]
)
def test_frames_of_a_moving_object_spend_few_impedances(counts_per_ohm, noise_counts, ohm_scale):
    with board(8, board=BoardSettings(ohm_scale=ohm_scale)) as rig, Session(rig.profile) as session:
        device, gaps = rig.source.device, []
        vars(device).update(
            counts_per_ohm=counts_per_ohm, noise_counts=noise_counts, ohm_scale=ohm_scale
        )
        session.connect()
        for step in range(12):
            rig.tank.swap_object(cmath.rect(70, step), parse_description("plastic 40 mm", 100))
            rig.tank.insert_object()
            gaps += [
                e - rig.circuit.transfer_ohm(where) for where, e in session.read_frame().items()
            ]
        assert np.std(gaps) < 1.5 * noise_counts / (counts_per_ohm * ohm_scale)
        assert device.impedances_left >= 165


def test_a_load_that_never_settles_stops_the_board_before_it_hangs():
    with board() as rig, Session(rig.profile) as session:
        session.connect()
        ohms, factors = rig.circuit.ohms, itertools.cycle([1.0, 1.2, 0.7])
        rig.circuit.ohms = lambda leads: next(factors) * ohms(leads)
        with pytest.raises(InstrumentError, match="load keeps changing"):
            session.read(ADJACENT)
        assert (session.output, rig.source.device.closed) == ("off", set())
        assert rig.source.device.impedances_left > 100


def test_a_frequency_at_which_real_boards_misread_is_refused():
    with Rig("cn0565-iio", frequency_hz=200_000) as rig, Session(rig.profile) as session:
        session.connect()
        with pytest.raises(InstrumentError, match="up to 80000 Hz"):
            session.read(ADJACENT)
