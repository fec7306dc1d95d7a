"""A motor turns the probe or the object. All of it is on the emulators."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import PositionLostError, StoppedError, WrongInstrumentError
from eitgui import InputError, InstrumentError, Placement, Session, load, solve
from eitgui.physics.boundary_integral import exact_change
from eitgui.session.bench_trial import try_bench
from tests.rigs import MotorRig
from tests.tanks import miss

pytestmark = pytest.mark.usefixtures("quick_stages")
both = pytest.mark.parametrize("driver", ["grbl", "marlin"])


def zeroed(rig):
    session = rig.enter_context(Session(rig.profile))
    session.connect()
    session.set_zero()
    return session


def read_at(session, mark_deg):
    return session.read(session.profile.electrodes.at_mark(mark_deg))


def once_past(rig, mark_deg, action):
    def wait():
        deadline = time.monotonic() + 20
        while rig.mark_deg < mark_deg and time.monotonic() < deadline:
            time.sleep(0.005)
        action()

    rig.motor.real_time = True
    rig.callback((thread := threading.Thread(target=wait)).join)
    thread.start()


@pytest.mark.parametrize(
    ("driver", "moves", "baselines"), [("grbl", "probe", 24), ("marlin", "object", 1)]
)
def test_it_finds_the_object_with_no_hand(driver, moves, baselines, tmp_path):
    path = tmp_path / "motor.eitsession"
    with MotorRig(driver, moves=moves) as rig, Session(rig.profile, path) as session:
        kinds = []
        while (step := session.next_step()).kind != "done":
            kinds.append(step.kind)
            rig.obey(step)
            session.advance()
        assert set(kinds[4:]) == {"measure"}
        assert kinds[:4] == ["connect", "zero", "baseline", "insert"]
        assert len(session.state.taken["baseline"]) == baselines
        estimate = session.analyse().estimate
        assert (estimate.verdict, rig.motor.hot_moves, rig.motor.forbidden) == ("ok", 0, [])
        assert miss(estimate, rig.truth.centre) < 0.06
    assert miss(solve(load(path)), rig.truth.centre) < 0.06


@both
def test_it_goes_the_long_way_round_to_spare_the_cable(driver):
    with MotorRig(driver, travel_deg=(-100, 170)) as rig:
        session, ends = zeroed(rig), []
        for mark_deg in (165, 270, 10):
            read_at(session, mark_deg)
            ends.append(rig.motor.place[0])
        assert ends == pytest.approx([165, -90, 10])
        with pytest.raises(InputError, match="beyond the stage's travel"):
            read_at(session, 200)
        with pytest.raises(InputError, match="only turns its probe"):
            session.read(Placement(0, 90, 180, 270))
        assert rig.motor.place[0] == pytest.approx(10)


@pytest.mark.parametrize("moves", ["probe", "object"])
def test_the_planner_keeps_within_the_travel(moves):
    with MotorRig("grbl", moves=moves, travel_deg=(0, 100)) as rig, Session(rig.profile) as session:
        rig.run(session, 3)
        marks = [
            *map(
                session.profile.electrodes.mark_deg,
                map(Placement.of, session.baselines.candidates_deg),
            )
        ]
        assert 0 <= min(marks) < 15
        assert 85 < max(marks) <= 100


@both
def test_stop_halts_the_motor_and_keeps_the_zero(driver):
    with MotorRig(driver, speed_deg_per_s=20) as rig:
        session = zeroed(rig)
        once_past(rig, 3, session.stop.set)
        with pytest.raises(StoppedError):
            read_at(session, 170)
        assert (list(rig.motor.moves), ":OUTP ON" in rig.source.received) == ([], False)
        assert 3 <= rig.mark_deg < 100
        session.stop.clear()
        rig.motor.real_time = False
        read_at(session, -40)
        assert rig.mark_deg == pytest.approx(-40, abs=0.05)


@both
@pytest.mark.parametrize("mishap", ["power_cycle", "trip_a_limit"])
@pytest.mark.parametrize("in_mid_move", [False, True])
def test_after_a_reset_or_an_alarm_the_zero_is_asked_for_again(driver, mishap, in_mid_move):
    with MotorRig(driver, timeout_s=1.0) as rig:
        session = zeroed(rig)
        read_at(session, 30)
        once_past(rig, 35, getattr(rig.motor, mishap)) if in_mid_move else getattr(
            rig.motor, mishap
        )()
        rig.source.received.clear()
        with pytest.raises(PositionLostError, match="position is unknown"):
            read_at(session, 170)
        assert in_mid_move or rig.mark_deg == pytest.approx(30, abs=0.05)
        with pytest.raises(PositionLostError, match="Set its zero"):
            read_at(session, 0)
        assert ":OUTP ON" not in rig.source.received
        if (driver, mishap) == ("marlin", "trip_a_limit"):
            rig.motor.power_cycle()  # nothing else revives it
        rig.motor.real_time = False
        rig.obey(step := session.next_step())
        session.advance()
        read_at(session, 50)
        assert (step.kind, rig.mark_deg) == ("zero", pytest.approx(50, abs=0.05))


@both
def test_a_reset_whose_greeting_was_lost_is_seen_before_any_move(driver):
    with MotorRig(driver) as rig:
        session = zeroed(rig)
        read_at(session, 170)
        rig.motor.place[0] = 0.0
        with pytest.raises(PositionLostError, match=r"is at 0\.00°, and should be at 170\.00°"):
            read_at(session, 175)
        assert rig.mark_deg == pytest.approx(170, abs=0.05)


def test_a_move_that_marlin_clips_in_silence_gives_no_reading():
    with MotorRig("marlin") as rig:
        session, rig.motor.soft_limits = zeroed(rig), (0, 220)
        with pytest.raises(PositionLostError, match="should be at -30"):
            read_at(session, -30)
        assert ":OUTP ON" not in rig.source.received


@pytest.mark.parametrize("settings", [{10: 0}, {13: 1}, {10: 2, 13: 1}, {22: 1}])
def test_grbls_own_settings_change_nothing(settings):
    with MotorRig("grbl") as rig:
        rig.motor.settings |= settings
        rig.motor.work_offset = 12.5
        rig.motor.power_cycle()
        read_at(zeroed(rig), 77)
        assert (rig.mark_deg, rig.motor.forbidden) == (pytest.approx(77, abs=0.05), [])


@pytest.mark.parametrize(("driver", "lines"), [("grbl", 3), ("marlin", 7)])
@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
def test_a_fault_at_any_step_gives_no_reading_and_no_current(driver, lines, fault):
    for after in range(lines):
        with MotorRig(driver) as rig:
            session = zeroed(rig)
            link = session.bench._stage.link
            link.settings = replace(link.settings, timeout_s=0.05)
            rig.stage.inject(fault, after=after)
            with pytest.raises(InstrumentError):
                read_at(session, 20)
            assert ":OUTP ON" not in rig.source.received
            assert session.next_step().kind in ("zero", "connect")


@pytest.mark.parametrize(("there", "named"), [("grbl", "marlin"), ("marlin", "grbl")])
def test_the_other_firmware_is_named_as_wrong(there, named):
    with MotorRig(there, timeout_s=1.0) as rig:
        profile = replace(rig.profile, stage=replace(rig.profile.stage, driver=named))
        with Session(profile) as session, pytest.raises(WrongInstrumentError):
            session.connect()


@both
def test_the_bench_test_turns_it_and_back(driver):
    with MotorRig(driver, resistor_ohm=220) as rig, Session(rig.profile) as session:
        outcomes = {each.name: each for each in try_bench(session, 220)}
        assert all(each.passed for each in outcomes.values())
        assert "45.0°, and then 0.0°" in outcomes["Stage"].text


def test_a_table_turns_the_object_and_so_the_probe_the_other_way():

    with MotorRig("grbl", moves="object") as rig:
        phantom, electrodes = rig.profile.simulation.objects[0], rig.profile.electrodes
    centre = complex(phantom.x, phantom.y) * np.exp(1j * np.radians(70))
    turned = replace(
        phantom, x=centre.real, y=centre.imag, orientation_deg=phantom.orientation_deg + 70
    )
    assert exact_change([phantom.anomaly], [electrodes.at_mark(70)]) == pytest.approx(
        exact_change([turned.anomaly], [electrodes.pins_deg]), rel=1e-4
    )
