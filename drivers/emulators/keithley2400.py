"""The Keithley 2400's current-source and voltage-measure commands."""

import time
from typing import ClassVar

from drivers.emulators.scpi import Handler, Register, ScpiDevice, ScpiError, short_form

_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
_FUNCTIONS = ("VOLTage[:DC]", "CURRent[:DC]", "RESistance")
_NOT_MEASURED, _OVERFLOW = 9.91e37, 9.9e37
_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


class Emulated2400(ScpiDevice):
    key = "keithley2400"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000000,C30 emulated"
    clears_on_control_c = True
    peak_drive_volt, relay_moves, _relay_closed = 0.0, 0, False  # over its whole life
    registers: ClassVar = {
        "output": Register(":OUTPut[:STATe]", False),
        "off_mode": Register(
            ":OUTPut:SMODe", "NORM", choices=("HIMPedance", "NORMal", "ZERO", "GUARd")
        ),
        "source": Register(":SOURce:FUNCtion[:MODE]", "VOLT", choices=("VOLTage", "CURRent")),
        "mode": Register(":SOURce:CURRent:MODE", "FIX", choices=("FIXed",)),
        "current": Register(f":SOURce:CURRent{_LEVEL}", 0.0, -1.05, 1.05),
        "source_range": Register(":SOURce:CURRent:RANGe", 1e-4, -1.05, 1.05),
        "source_auto": Register(":SOURce:CURRent:RANGe:AUTO", True),
        "protection": Register(":SOURce:VOLTage:PROTection[:LEVel]", 210.0, -210, 210),
        "auto_off": Register(":SOURce:CLEar:AUTO", False),
        "delay": Register(":SOURce:DELay", 0.001, 0, 9999),
        "compliance": Register("[:SENSe]:VOLTage[:DC]:PROTection[:LEVel]", 21.0, -210, 210),
        "range": Register("[:SENSe]:VOLTage[:DC]:RANGe[:UPPer]", 21.0, -210, 210),
        "auto_range": Register("[:SENSe]:VOLTage[:DC]:RANGe:AUTO", True),
        "cycles": Register("[:SENSe]:VOLTage[:DC]:NPLCycles", 1.0, 0.01, 10),
        "remote_sense": Register(":SYSTem:RSENse", False),
        "count": Register(":TRIGger[:SEQuence]:COUNt", 1.0, 1, 2500),
        "terminals": Register(":ROUTe:TERMinals", "FRON", choices=("FRONt", "REAR")),
    }

    def reset(self) -> None:
        super().reset()
        self._elements = [short_form(word, _ELEMENTS) for word in _ELEMENTS]
        self._functions = {"CURR"}
        self._started = time.monotonic()

    def changed(self, name: str) -> None:
        if name == "remote_sense":
            self.state["output"] = False
        if name in ("range", "source_range"):
            self.state["auto_range" if name == "range" else "source_auto"] = False

    def _range_limits(self) -> bool:
        fixed = not self.state["auto_range"]
        return fixed and 1.05 * abs(self.number("range")) < abs(self.number("compliance"))

    def settle(self) -> None:
        closed = bool(self.state["output"]) or self.state["off_mode"] != "HIMP"
        self.relay_moves += closed != self._relay_closed
        self._relay_closed = closed
        if self.wired_as_meter:
            return
        driving = self.state["output"] and self.state["source"] == "CURR"
        limit = self.number("range") * 1.05 if self._range_limits() else self.number("compliance")
        if self.state["remote_sense"]:  # compliance then watches the sense pair
            limit = max(abs(self.number("protection")), 20.0)
        self.circuit.asked_amp = self.number("current") if driving else 0.0
        self.circuit.compliance_volt, self.circuit.frequency_hz = abs(limit), 0.0
        self.peak_drive_volt = max(self.peak_drive_volt, self.circuit.drive_volt)

    def _limit_bits(self, volt: float) -> int:
        compliance = 65536 if self._range_limits() else 8
        if self.state["remote_sense"] or self.wired_as_meter:
            protecting = self.circuit.in_compliance and not self.wired_as_meter
            return 16 * protecting + compliance * (abs(volt) > abs(self.number("compliance")))
        return compliance * self.circuit.in_compliance

    def _choose_elements(self, argument: str) -> None:
        self._elements = [short_form(word, _ELEMENTS) for word in argument.split(",")]

    def _enable(self, argument: str) -> None:
        self._functions |= {short_form(word, _FUNCTIONS) for word in argument.split(",")}

    def _configure_voltage(self, _: str) -> None:
        self._functions = {"VOLT"}
        self.state["output"] = True

    def _measure_voltage(self, argument: str) -> str:
        self._configure_voltage(argument)
        return self._read(argument)

    def _one_reading(self) -> str:
        two_wire = not (self.state["remote_sense"] or self.wired_as_meter)
        volt = self.circuit.volt(alternating=False, two_wire=two_wire)
        over = abs(volt) > 1.05 * (200 if self.state["auto_range"] else abs(self.number("range")))
        status = over + 4 + 2048 * ("VOLT" in self._functions) + 32768
        status += self._limit_bits(volt)
        measured_amp = "CURR" in self._functions
        fields = {
            "VOLT": (_OVERFLOW if over else volt) if "VOLT" in self._functions else _NOT_MEASURED,
            "CURR": self.circuit.flowing_amp if measured_amp else self.number("current"),
            "RES": _NOT_MEASURED,
            "TIME": time.monotonic() - self._started,
            "STAT": status + 2**22 * bool(self.state["remote_sense"]),
        }
        return ",".join(f"{value:+.6E}" for name, value in fields.items() if name in self._elements)

    def _read(self, _: str) -> str:
        if not (self.state["output"] or self.state["auto_off"]):
            raise ScpiError(803, "Not permitted with OUTPUT off")
        self.state["output"] = True
        self.settle()
        reply = ",".join(self._one_reading() for _ in range(int(self.number("count"))))
        self.state["output"] = not self.state["auto_off"]
        return reply

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            ":FORMat:ELEMents[:SENSe]": self._choose_elements,
            ":FORMat:ELEMents[:SENSe]?": lambda _: ",".join(self._elements),
            "[:SENSe]:FUNCtion[:ON]": self._enable,
            "[:SENSe]:VOLTage[:DC]:PROTection:TRIPped?": lambda _: str(
                int(self.circuit.in_compliance)
            ),
            ":CONFigure:VOLTage[:DC]": self._configure_voltage,
            ":MEASure:VOLTage[:DC]?": self._measure_voltage,
            ":READ?": self._read,
            ":ABORt": lambda _: None,
        }
