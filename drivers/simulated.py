"""A simulated current source and voltmeter, and the circuit that they and the emulators share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drivers.contracts import CurrentSource, Drive, Voltmeter
from drivers.errors import compliance_reached

Leads = tuple[float, float, float, float]  # source, sink, plus and minus, in degrees


@dataclass
class Circuit:
    """A tank between four leads. `ohms` gives the transfer resistance of a placement."""

    ohms: Callable[[Leads], float]
    leads: Leads = (0.0, 22.5, 45.0, 67.5)
    contact_ohm: float = 100.0  # of each electrode
    contact_drift: float = 0.0  # relative, from one placement to the next
    offset_volt: float = 0.0
    noise_volt: float = 0.0
    open_electrode_deg: float | None = None  # a lead that has come off
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    asked_amp: float = 0.0  # signed DC, or rms
    compliance_volt: float = 10.0
    frequency_hz: float = 0.0
    marker_deg: float | None = None  # the phase of the reference pulse, while there is one
    _contact_factor: float = 1.0

    def move(self, leads: Leads) -> None:
        self.leads = leads
        self._contact_factor = 1 + self.contact_drift * self.rng.standard_normal()

    def _most_amp(self) -> float:
        if self.open_electrode_deg in self.leads[:2]:
            return 0.0
        source, sink = self.leads[:2]
        load_ohm = 2 * self.contact_ohm + abs(self.ohms((source, sink, source, sink)))
        return self.compliance_volt / load_ohm / (math.sqrt(2) if self.frequency_hz else 1)

    @property
    def in_compliance(self) -> bool:
        return self.asked_amp != 0 and abs(self.asked_amp) > self._most_amp()

    @property
    def flowing_amp(self) -> float:
        if not self.asked_amp:
            return 0.0
        return math.copysign(min(abs(self.asked_amp), self._most_amp()), self.asked_amp)

    def transfer_ohm(self, leads: Leads) -> float:
        """With the contact impedance of any electrode that both drives and senses."""
        source, sink, plus, minus = leads
        shared = (plus == source) + (minus == sink) - (plus == sink) - (minus == source)
        return self.ohms(leads) + shared * self.contact_ohm * self._contact_factor

    def volt(self, alternating: bool, two_wire: bool = False) -> float:
        """What a meter on the sense leads reads, or on the source's own terminals if two-wire."""
        leads = self.leads[:2] + self.leads[:2] if two_wire else self.leads
        current_amp = self.flowing_amp if alternating == bool(self.frequency_hz) else 0.0
        signal = current_amp * self.transfer_ohm(leads) if current_amp else 0.0
        if self.open_electrode_deg in leads[2:]:
            signal = 0.05 * self.rng.standard_normal()  # a floating input picks up hum
        noise = self.noise_volt * self.rng.standard_normal()
        return signal + noise + (0.0 if alternating else self.offset_volt)


class SimulatedSource(CurrentSource):
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    def identify(self) -> str:
        return "Simulated current source"

    def configure(self, drive: Drive) -> None:
        self._circuit.compliance_volt = drive.compliance_volt
        self._circuit.frequency_hz = drive.frequency_hz

    def switch_on(self, current_amp: float) -> None:
        self._circuit.asked_amp = current_amp

    def check_output(self) -> None:
        if self._circuit.in_compliance:
            raise compliance_reached("The simulated source")

    def switch_off(self) -> None:
        self._circuit.asked_amp = 0.0


class SimulatedVoltmeter(Voltmeter):
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._alternating = False

    def identify(self) -> str:
        return "Simulated voltmeter"

    def configure(self, drive: Drive) -> None:
        self._alternating = drive.frequency_hz > 0

    def read_volt(self) -> float:
        return self._circuit.volt(self._alternating)
