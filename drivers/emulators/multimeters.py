"""The HP 34401A's and Keithley 2000's voltage commands."""

from functools import partial
from typing import ClassVar

from drivers.emulators.scpi import Handler, Register, ScpiDevice, ScpiError
from drivers.simulated import Circuit

_DC, _AC = "[:SENSe]:VOLTage[:DC]", "[:SENSe]:VOLTage:AC"


class _Multimeter(ScpiDevice):
    clears_on_control_c = True
    overload: ClassVar[str]
    registers: ClassVar = {
        "function": Register("[:SENSe]:FUNCtion", "VOLT", choices=("VOLTage[:DC]", "VOLTage:AC")),
        "VOLT range": Register(f"{_DC}:RANGe[:UPPer]", 10.0, 0, 1010),
        "VOLT auto": Register(f"{_DC}:RANGe:AUTO", True),
        "VOLT:AC range": Register(f"{_AC}:RANGe[:UPPer]", 10.0, 0, 757.5),
        "VOLT:AC auto": Register(f"{_AC}:RANGe:AUTO", True),
        "triggers": Register(":TRIGger[:SEQuence]:COUNt", 1.0, 1, 9999),
        "samples": Register(":SAMPle:COUNt", 1.0, 1, 1024),
    }

    def changed(self, name: str) -> None:
        if name.endswith("range"):
            self.state[name.replace("range", "auto")] = False

    def configure(self, function: str, argument: str) -> None:
        self.state.update({"function": function, f"{function} auto": True, "samples": 1.0})
        wanted = argument.partition(",")[0].strip()
        if wanted not in ("", "DEF", "AUTO"):
            self.handle(f":{function}:RANG {wanted}")

    def _one_reading(self) -> str:
        function = self.state["function"]
        volt = self.circuit.volt(alternating=function != "VOLT")
        full_scale = 1000 if self.state[f"{function} auto"] else self.number(f"{function} range")
        if abs(volt) > 1.2 * full_scale:
            return self.overload
        return f"{volt if function == 'VOLT' else abs(volt):+.8E}"

    def read(self, _: str) -> str:
        count = int(self.number("samples") * self.number("triggers"))
        return ",".join(self._one_reading() for _ in range(count))

    def _measure(self, function: str, argument: str) -> str:
        self.configure(function, argument)
        return self.read("")

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            ":CONFigure:VOLTage[:DC]": partial(self.configure, "VOLT"),
            ":CONFigure:VOLTage:AC": partial(self.configure, "VOLT:AC"),
            ":MEASure:VOLTage[:DC]?": partial(self._measure, "VOLT"),
            ":MEASure:VOLTage:AC?": partial(self._measure, "VOLT:AC"),
            ":READ?": self.read,
        }


class Emulated34401A(_Multimeter):
    key = "hp34401a"
    identity = "HEWLETT-PACKARD,34401A,0,00-00-00"
    terminator = "\r\n"
    no_error = '+0,"No error"'
    queue_depth = 20
    overload = "+9.90000000E+37"
    registers: ClassVar = _Multimeter.registers | {
        "cycles": Register(f"{_DC}:NPLCycles", 10.0, 0.02, 100),
        "filter": Register("[:SENSe]:DETector:BANDwidth", 20.0, 3, 3e5),
        "high_impedance": Register(":INPut:IMPedance:AUTO", False),
        "trigger": Register(":TRIGger:SOURce", "IMM", choices=("IMMediate",)),
    }

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._remote = False

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self.state.update(filter=20.0, high_impedance=False)

    def read(self, argument: str) -> str:
        if not (self._remote or self.on_a_bus):
            raise ScpiError(550, "Command not allowed in local")
        return super().read(argument)

    def _set_remote(self, remote: bool, _: str) -> None:
        if self.on_a_bus:
            raise ScpiError(514, "Command allowed only with RS-232")
        self._remote = remote

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            ":SYSTem:REMote": partial(self._set_remote, True),
            ":SYSTem:RWLock": partial(self._set_remote, True),
            ":SYSTem:LOCal": partial(self._set_remote, False),
        }


class Emulated2000(_Multimeter):
    key = "keithley2000"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0000000,A17 emulated  "
    overload = "+9.9E37"
    registers: ClassVar = _Multimeter.registers | {
        "cycles": Register(f"{_DC}:NPLCycles", 1.0, 0.01, 10),
        "filter": Register(f"{_AC}:DETector:BANDwidth", 30.0, 3, 3e5),
        "free_running": Register(":INITiate:CONTinuous", False),
        "elements": Register(":FORMat:ELEMents", "READ", choices=("READing",)),
    }

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.state["free_running"] = True  # at power-up, though not after *RST

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self.state["free_running"] = False

    def read(self, argument: str) -> str:
        if self.state["free_running"]:
            self.report(-213, "Init ignored")
        return super().read(argument)

    def _function(self, _: str) -> str:
        return '"VOLT:DC"' if self.state["function"] == "VOLT" else '"VOLT:AC"'

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {":CONFigure?": self._function}
