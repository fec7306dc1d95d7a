"""The emulators follow the instruments: they serve drivers that we did not write."""

import pytest
from pymeasure.adapters import SerialAdapter
from pymeasure.instruments.hp import HP34401A
from pymeasure.instruments.keithley import Keithley2000, Keithley2400, Keithley6221
from pymeasure.instruments.srs import SR830

from drivers.emulators import DEVICES
from drivers.simulated import Circuit
from tests.rigs import Rig

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")  # PyMeasure's own
OHM = -0.09579807 / 0.006


def device(name):
    return DEVICES[name](Circuit(lambda leads: 10.0))


def adapter(rig, emulator):
    made = SerialAdapter(
        emulator.port,
        timeout=5,
        write_termination="\n",
        read_termination=emulator.device.terminator,
    )
    rig.callback(made.close)
    return made


class TestPyMeasure:
    def test_keithley2400(self):
        with Rig("keithley2400") as rig:
            meter = Keithley2400(adapter(rig, rig.source))
            assert "MODEL 2400" in meter.id
            meter.source_mode, meter.source_current, meter.compliance_voltage = "current", 1e-3, 5
            meter.wires = 4
            meter.enable_source()
            assert meter.voltage == pytest.approx(OHM * 1e-3 + 2e-3, abs=3e-4)
            meter.disable_source()
            assert meter.check_errors() == []
            assert rig.circuit.asked_amp == 0

    @pytest.mark.parametrize("name", ["hp34401a", "keithley2000"])
    def test_6221_with_a_multimeter(self, name):
        with Rig("keithley6221", name) as rig:
            source = Keithley6221(adapter(rig, rig.source))
            source.source_current, source.source_compliance = 1e-3, 5
            source.enable_source()
            assert source.check_errors() == []
            if name == "hp34401a":
                meter = HP34401A(adapter(rig, rig.meter))
                meter.remote_control_enabled, meter.function_ = True, "DCV"
                volt = meter.reading
            else:
                meter = Keithley2000(adapter(rig, rig.meter))
                meter.measure_voltage(1)
                volt = meter.voltage
            assert volt == pytest.approx(OHM * 1e-3 + 2e-3, abs=3e-4)
            assert meter.check_errors() == []

    def test_6221_with_sr830(self):
        with Rig("keithley6221", "sr830") as rig:
            source, lock_in = Keithley6221(adapter(rig, rig.source)), SR830(adapter(rig, rig.meter))
            source.waveform_function, source.waveform_amplitude = "sine", 1e-3
            source.waveform_frequency, source.waveform_use_phasemarker = 1e3, True
            source.waveform_ranging = "best"
            source.waveform_arm()
            source.waveform_start()
            assert source.check_errors() == []
            lock_in.write("OUTX 0")
            lock_in.reference_source = "External"
            # The marker is at 180° unless it is set, and the amplitude is peak.
            assert lock_in.x == pytest.approx(-OHM * 1e-3 / 2**0.5, abs=3e-4)
            assert lock_in.snap()[1] == pytest.approx(0, abs=3e-4)


def test_long_short_and_compound_forms():
    meter = device("keithley2400")
    assert meter.handle("source:function current;:SOUR:CURRent:LEV:IMM 2e-3;*OPC?") == ["1"]
    assert meter.handle(":SENS:VOLT:PROT 7;NPLC 2;NPLC?;:SOUR:CURR?") == [
        "+2.000000E+00;+2.000000E-03"
    ]
    assert meter.handle("SYST:ERR?") == ['0,"No error"']


@pytest.mark.parametrize(
    ("name", "command", "code"),
    [
        ("keithley2400", ":SOURC:CURR 1e-3", "-113"),
        ("keithley2400", ":SOUR:CURR 2", "-222"),
        ("keithley2400", ":READ?", "803"),
        ("keithley6220", "SOUR:WAVE:ARM", "-113"),
        ("keithley6221", "SOUR:WAVE:INIT", "-221"),
        ("hp34401a", "READ?", "550"),
        ("keithley2000", "BOGUS;*IDN?", "-113"),
    ],
)
def test_errors_are_queued_and_not_answered(name, command, code):
    instrument = device(name)
    assert instrument.handle(command) == []
    assert instrument.handle("SYST:ERR?")[0].startswith(code + ",")
    assert "No error" in instrument.handle("SYST:ERR?")[0]


def test_2400_compliance_bits_and_field_order():
    meter = device("keithley2400")
    meter.handle(":SOUR:FUNC CURR;:SOUR:CURR 1e-2;:SENS:FUNC 'VOLT';:FORM:ELEM STAT,VOLT;:OUTP ON")
    for setting, bits in (
        (":VOLT:PROT 5", 0),
        (":VOLT:PROT 1", 8),
        (":VOLT:PROT 5;RANG 0.2", 65536),
    ):
        volt, status = map(float, meter.handle(f"{setting};:READ?")[0].split(","))
        assert int(status) & (8 | 65536) == bits
        assert volt == pytest.approx({0: 2.1, 8: 1.0, 65536: 0.21}[bits])


def test_overload_and_the_2000s_free_running():
    meter = device("keithley2000")
    meter.circuit.offset_volt = 5.0
    assert meter.handle(":VOLT:RANG 1;:READ?") == ["+9.9E37"]
    assert meter.handle("SYST:ERR?")[0].startswith("-213")


def test_sr830_is_silent_until_routed_and_latches_its_status():
    lock_in = device("sr830")
    assert lock_in.handle("*IDN?") == []
    assert lock_in.handle("OUTX 0;FMOD 0;WHAT;LIAS?;*ESR?;*ESR?") == ["8", "32", "0"]
