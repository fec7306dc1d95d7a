"""Emulated instruments on one simulated tank, with a profile that points at them."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from drivers.emulators import DEVICES, driver_of
from drivers.emulators.emulator import Emulator
from drivers.emulators.wires import HAS_TERMINALS
from drivers.registry import gives_frames
from drivers.simulated import resistor_circuit
from eitgui.bench.phantoms import Phantom
from eitgui.bench.profile import Connection, ReadingSettings, StageSettings
from eitgui.bench.simulated import SimulatedTank
from eitgui.files.toml_settings import load_profile
from eitgui.physics.placement import Placement

ADJACENT = Placement(0.0, 22.5, 45.0, 67.5)


class Rig(ExitStack):
    def __init__(
        self,
        source,
        meter=None,
        frequency_hz=0.0,
        timeout_s=5.0,
        switch=None,
        resistor_ohm=None,
        baud=None,
        on_socket=not HAS_TERMINALS,
        **changes,
    ):
        super().__init__()
        simulated = replace(load_profile("simulated-ring"), **changes)
        self.truth = simulated.simulation.objects[0].anomaly.ellipse
        self.tank = SimulatedTank(simulated)
        self.circuit = self.tank.circuit
        if resistor_ohm:
            self.circuit = resistor_circuit(
                resistor_ohm, self.circuit.ring_deg, gives_frames(driver_of(source))
            )
        self.meter_index, self.baud, self.on_socket = int(bool(meter)), baud, on_socket
        self.names, self.emulators = [name for name in (source, meter, switch) if name], []
        self.plug_in()
        self.profile = replace(
            simulated,
            reading=ReadingSettings(frequency_hz=frequency_hz, settle_s=0.0, repeats=2),
            source=Connection(driver=driver_of(source), timeout_s=timeout_s, baud=baud),
            meter=Connection(driver=meter or "", timeout_s=timeout_s),
            switch=Connection(driver=switch or "", timeout_s=timeout_s),
        )
        self.profile = self.with_ports(self.profile)

    def plug_in(self):
        """Fresh ports, on the same instruments if there were any."""
        devices = [each.device for each in self.emulators] or [
            DEVICES[n](self.circuit) for n in self.names
        ]
        devices[self.meter_index].wired_as_meter = bool(self.meter_index)
        self.emulators = [
            self.enter_context(Emulator(device, self.baud, on_socket=self.on_socket))
            for device in devices
        ]
        self.source, self.meter = self.emulators[0], self.emulators[self.meter_index]
        self.switch = self.emulators[-1]

    def with_ports(self, profile):
        return replace(
            profile,
            source=replace(profile.source, port=self.source.port),
            meter=replace(profile.meter, port=self.meter.port if profile.meter.driver else ""),
            switch=replace(profile.switch, port=self.switch.port if profile.switch.driver else ""),
        )

    def obey(self, step):
        """Do what a step asks of the operator, who must never find the current on."""
        assert self.circuit.asked_amp == 0
        if step.kind == "insert":
            self.tank.insert_object()
        elif step.kind == "remove":
            self.tank.remove_object()
        elif step.kind == "zero":
            self.tank.move(self.profile.electrodes.at_mark(0))
        elif step.angles_deg and not (self.profile.switch.driver or self.profile.stage.driver):
            self.tank.move(Placement(*step.angles_deg))

    def run(self, session, readings):
        while len(session.state.readings) < readings:
            self.obey(session.next_step())
            session.advance()


class MotorRig(Rig):
    """A SourceMeter and a stage, round the wide probe."""

    def __init__(self, driver, timeout_s=5.0, resistor_ohm=None, **stage):
        settings = StageSettings(settle_s=0.0, timeout_s=timeout_s, **stage)
        probe = load_profile("keithley2400-grbl").electrodes
        super().__init__(
            "keithley2400", resistor_ohm=resistor_ohm, electrodes=probe, stage=settings
        )
        self.motor = DEVICES[driver](self.circuit)
        self.stage = self.enter_context(Emulator(self.motor))
        settings = replace(settings, driver=driver, port=self.stage.port)
        self.profile = replace(self.profile, stage=settings)

    @property
    def mark_deg(self):
        """Where it really stands, within ±180°."""
        return (self.profile.electrodes.mark_deg(Placement(*self.circuit.leads)) + 180) % 360 - 180


class GantryRig(Rig):
    """A switched ring, and a gantry that holds a plastic rod of 36 mm."""

    def __init__(self, driver, source="sciospec", switch=None):
        rod = Phantom(x=0.0, y=0.0, a1=0.18, a2=0.18, material="insulator")
        simulation = replace(load_profile("simulated-ring").simulation, objects=(rod,))
        hertz = 0.0 if switch else 10_000
        tank = load_profile("gantry").tank
        super().__init__(source, None, hertz, switch=switch, simulation=simulation, tank=tank)
        self.motor = DEVICES[driver](self.circuit)
        self.stage = self.enter_context(Emulator(self.motor))
        stage = StageSettings(driver=driver, port=self.stage.port, moves="place", settle_s=0.0)
        self.profile = replace(self.profile, stage=stage)
        self.path_mm, self.amps, shift = [np.zeros(3)], [], self.circuit.shift

        def watched(*by_mm):
            self.path_mm.append(self.path_mm[-1] + by_mm)
            self.amps.append(self.circuit.asked_amp)
            shift(*by_mm)

        self.circuit.shift = watched
