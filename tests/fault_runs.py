"""A fault at one step of a reading, on each driver."""

from uuid import uuid4

from eitgui import InstrumentError, Placement, Session
from eitgui.bench.left_on import sources_left_on
from eitgui.bench.vessel import Electrodes
from tests.rigs import Rig

PLACEMENT = Placement(0, 45, 90, 135)
# The rig, and which of its instruments is struck.
BENCHES = {
    "keithley2400": ({"source": "keithley2400"}, "source"),
    "keithley6220": ({"source": "keithley6220", "meter": "hp34401a"}, "source"),
    "hp34401a": ({"source": "keithley6220", "meter": "hp34401a"}, "meter"),
    "keithley2000": ({"source": "keithley6220", "meter": "keithley2000"}, "meter"),
    "keithley6221": ({"source": "keithley6221", "meter": "sr830", "frequency_hz": 1e4}, "source"),
    "sr830": ({"source": "keithley6221", "meter": "sr830", "frequency_hz": 1e4}, "meter"),
    "agilent34970a": ({"source": "keithley2400", "switch": "agilent34970a"}, "switch"),
    "sciospec": ({"source": "sciospec", "frequency_hz": 1e4}, "source"),
    "cn0565": ({"source": "cn0565", "frequency_hz": 1e4}, "source"),
    "cn0565-iio": ({"source": "cn0565-iio", "frequency_hz": 1e4}, "source"),
}


def with_a_fault(name, fault=None, step=0, timeout_s=0.4):
    """How it ended, and how many commands the instrument got."""
    rigging, role = BENCHES[name]
    with Rig(**rigging, timeout_s=timeout_s, electrodes=Electrodes(count=8)) as rig:
        session, struck, ending = Session(rig.profile), getattr(rig, role), "read"
        rig.callback(session.declare_off)
        # Runs side by side reuse the names of unplugged ports, so each needs its own serial number.
        rig.source.device.identity = f"{getattr(rig.source.device, 'identity', '')} {uuid4().hex}"
        try:
            session.connect()
        except InstrumentError:  # a busy computer has missed the short time-out
            session.disconnect()
            return with_a_fault(name, fault, step, 2 * timeout_s)
        if not rig.profile.switches:
            rig.tank.move(PLACEMENT)
        struck.received.clear()
        if fault:
            struck.inject(fault, after=step, delay_s=1.5 * timeout_s)
        try:
            ohm = session.read(PLACEMENT).ohm
            if abs(ohm - rig.circuit.transfer_ohm(PLACEMENT)) > 0.5:
                ending = "WRONG VALUE"
        except InstrumentError:
            ending = "off"
        steps = len(struck.received)
        if rig.source.port in [each.port for each in sources_left_on()]:
            ending = "warned"
        elif rig.circuit.asked_amp or session.output != "off":
            ending = "LEFT ON"
        session.disconnect()
    return ending, steps
