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
    marker_since: float = 0.0  # on the monotonic clock
    ring_deg: tuple[float, ...] = ()  # for an instrument that switches
    wired: bool = True  # False while a switch has its relays open
    shift: Callable[[float, float, float], None] = lambda x, y, z: None  # what motors do to it
    _contact_factor: float = 1.0

    def move(self, leads: Leads) -> None:
        self.leads = leads
        self._contact_factor = 1 + self.contact_drift * self.rng.standard_normal()

    def _most_amp(self) -> float:
        if self.open_electrode_deg in self.leads[:2] or not self.wired:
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

    @property
    def drive_volt(self) -> float:
        """The peak across the source's own terminals."""
        if self.in_compliance or not self.asked_amp:
            return self.compliance_volt * self.in_compliance
        return self.compliance_volt * abs(self.asked_amp) / self._most_amp()

    def potentials(self, amp: float, source_deg: float, sink_deg: float) -> list[float]:
        """Of each electrode of the ring, in volts from their mean."""
        if self.open_electrode_deg in (source_deg, sink_deg):
            return [1e3 * ((each == source_deg) - (each == sink_deg)) for each in self.ring_deg]
        zero = next(each for each in self.ring_deg if each not in (source_deg, sink_deg))
        volts = amp * np.array(
            [
                each != zero and self.transfer_ohm((source_deg, sink_deg, each, zero))
                for each in self.ring_deg
            ]
        )
        return [
            *map(
                float, volts - volts.mean() + self.noise_volt * self.rng.standard_normal(len(volts))
            )
        ]

    def transfer_ohm(self, leads: Leads) -> float:
        """With the contact impedance of any electrode that both drives and senses."""
        source, sink, plus, minus = leads
        shared = [plus == source, minus == sink].count(True)
        shared -= [plus == sink, minus == source].count(True)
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


def loop_ohm(
    resistor_ohm: float, count: int, source: int, sink: int, plus: int, minus: int
) -> float:
    """The transfer resistance of a loop of equal resistors, with an electrode at each joint."""

    def between(first: int, second: int) -> float:
        steps = (first - second) % count
        return resistor_ohm * steps * (count - steps) / count

    return (
        between(plus, sink) + between(minus, source) - between(plus, source) - between(minus, sink)
    ) / 2


def resistor_circuit(resistor_ohm: float, ring_deg: tuple[float, ...], in_a_loop: bool) -> Circuit:
    """One resistor between the leads; or a loop of them round the ring."""

    def ohms(leads: Leads) -> float:
        if in_a_loop:
            return loop_ohm(resistor_ohm, len(ring_deg), *map(ring_deg.index, leads))
        return resistor_ohm

    return Circuit(ohms, contact_ohm=0.0, noise_volt=1e-6, ring_deg=ring_deg)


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
