import threading
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import BadReadingError, InstrumentError
from drivers.link import TrafficLog
from eitgui import InputError, Placement, open_session
from eitgui.bench.connect import open_bench
from eitgui.bench.profile import Limits, ReadingSettings
from eitgui.bench.typed import TypedBench
from eitgui.files.toml_settings import load_profile
from eitgui.settings import parse_number
from tests.rigs import ADJACENT, Rig

OHM = -0.09579807 / 0.006
PAIRS = [
    ("keithley2400", None, 0),
    ("keithley2400", "hp34401a", 0),
    ("keithley6220", "keithley2000", 0),
    ("keithley6220", "keithley2400", 0),
    ("keithley6221", "hp34401a", 0),
    ("keithley6221", "hp34401a", 1000),
    ("keithley6221", "keithley2000", 1000),
    ("keithley6221", "sr830", 10_000),
]


def bench_on(rig):
    bench = open_bench(rig.profile, threading.Event(), TrafficLog())
    rig.callback(bench.close)
    return bench


class TestOverSerial:
    @pytest.mark.parametrize(("source", "meter", "hertz"), PAIRS)
    def test_any_source_with_any_meter(self, source, meter, hertz):
        with Rig(source, meter, hertz) as rig:
            bench = bench_on(rig)
            taken = bench.measure(ADJACENT, rig.profile.reading)
            unsigned = hertz and meter != "sr830"
            # The 2 mV offset alone would be 2 Ω, and peak for rms would be 41%.
            assert taken.ohm == pytest.approx(abs(OHM) if unsigned else OHM, abs=0.2)
            assert 0 < taken.error_ohm < 0.2
            assert hertz or sum(taken.amps) == 0
            assert (rig.circuit.asked_amp, bench.output) == (0, "off")

            rig.circuit.open_electrode_deg = 0.0
            with pytest.raises(BadReadingError, match=r"compliance.*Check the source and sink"):
                bench.measure(ADJACENT, rig.profile.reading)
            assert rig.circuit.asked_amp == 0

    @pytest.mark.parametrize(("meter", "hertz"), [("hp34401a", 0), ("sr830", 10_000)])
    def test_overload_is_refused(self, meter, hertz):
        with Rig("keithley6221", meter, hertz) as rig:
            rig.circuit.noise_volt = 1e7
            with pytest.raises(BadReadingError, match="overloaded"):
                bench_on(rig).measure(ADJACENT, rig.profile.reading)
            assert rig.circuit.asked_amp == 0

    def test_limits_are_checked_below_the_window(self):
        with Rig("keithley6221", "sr830", 1000) as rig:
            bench = bench_on(rig)
            rig.source.received.clear()
            for change in ({"current_ma": 4.0}, {"compliance_v": 11.0}):  # 4 mA rms peaks at 5.7
                with pytest.raises(InputError, match="over this bench's limit"):
                    bench.measure(ADJACENT, replace(rig.profile.reading, **change))
            assert not rig.source.received

    def test_connecting_switches_off_what_was_left_on(self):
        with Rig("keithley2400") as rig:
            rig.source.device.handle(":SOUR:FUNC CURR;:SOUR:CURR 1e-3;:OUTP ON")
            assert rig.circuit.asked_amp == 1e-3
            assert "MODEL 2400" in bench_on(rig).identities[0]
            assert rig.circuit.asked_amp == 0

    def test_an_open_interlock_is_named_and_frees_the_ports(self):
        with Rig("keithley6220", "keithley2000") as rig:
            rig.source.device.interlock_closed = False
            with pytest.raises(InstrumentError, match="interlock"):
                bench_on(rig)
            rig.source.device.interlock_closed = True
            assert len(bench_on(rig).identities) == 2


def test_the_standard_error_is_calibrated():
    with open_session("simulated-ring") as session:
        session.connect()
        taken = [session.bench.measure(ADJACENT, session.profile.reading) for _ in range(300)]
    scatter = np.std([each.ohm for each in taken])
    assert np.sqrt(np.mean([each.error_ohm**2 for each in taken])) == pytest.approx(
        scatter, rel=0.15
    )


def test_the_same_ohms_at_10_microamps_and_1_milliamp():
    profile = load_profile("simulated-ring")
    profile = replace(profile, simulation=replace(profile.simulation, noise_v=0))
    bench = open_bench(profile, threading.Event(), TrafficLog())
    for current_ma in (0.01, 1.0):
        assert bench.measure(
            ADJACENT, replace(profile.reading, current_ma=current_ma)
        ).ohm == pytest.approx(OHM)


def test_simulated_noise_is_seeded():
    def reading():
        with open_session("simulated") as session:
            session.prepare()
            return session.measure(Placement.probe(45, 1, 0.5)).ohm

    assert reading() == reading()


@pytest.mark.parametrize("text", ["1.5", "1,5", " +1,50 ", "15e-1", "1,500"])
def test_one_and_a_half_is_never_fifteen(text):
    assert parse_number(text) == 1.5


@pytest.mark.parametrize(
    "text", ["", "1 5", "1_5", "1.5.0", "1,000.5", "nan", "inf", "1e999", "1.5 A"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_typed_readings():
    bench = TypedBench(Limits())
    bench.enter("1,5", "32", "-28")
    assert bench.measure(ADJACENT, ReadingSettings()).ohm == pytest.approx(20)
    for current_ma in ("15", "0"):
        with pytest.raises(InputError):
            bench.enter(current_ma, "32")
    with pytest.raises(InputError, match="type the current"):
        bench.measure(ADJACENT, ReadingSettings())
