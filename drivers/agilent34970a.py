"""Agilent 34970A or 34972A with 34904A matrix cards: rows 1 to 4 carry I+, I−, V+ and V−."""

from drivers.contracts import Switch
from drivers.errors import InstrumentError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_SLOTS, _ROWS, _COLUMNS = (100, 200, 300), range(1, 5), range(1, 9)


def channel(row: int, electrode: int) -> int:
    slot, column = divmod(electrode - 1, len(_COLUMNS))
    return _SLOTS[slot] + 10 * row + 1 + column


def _listed(channels: list[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


class Agilent34970A(SerialInstrument, Switch):
    key = "agilent34970a"
    name = "Agilent 34970A"
    identity_marks = ("34970A", "34972A")
    serial_settings = SerialSettings(baud=57600, terminator="\n", xonxoff=True)
    device_clear = b"\x03"
    greeting = ("SYST:REM",)
    _electrodes = 0

    def prepare(self, electrodes: int) -> None:
        if electrodes > len(_SLOTS) * len(_COLUMNS):
            raise InstrumentError("A 34970A switches 24 electrodes at most. Change the profile.")
        self.send("*CLS")
        for slot in _SLOTS[: (electrodes - 1) // len(_COLUMNS) + 1]:
            card = self.ask(f"SYST:CTYP? {slot}")
            if "34904A" not in card:
                raise InstrumentError(
                    f"{electrodes} electrodes need a 34904A in slot {slot}, which answers {card!r}."
                )
        self._electrodes = -(-electrodes // len(_COLUMNS)) * len(_COLUMNS)

    def _confirm(self, wanted: set[int]) -> None:
        """Every crosspoint is read back, a card at a time, to keep the lines short."""
        if not self.ask_integer("ROUT:DONE?"):
            raise InstrumentError("The 34970A's relays have not finished moving. Try again.")
        for first in range(1, self._electrodes, len(_COLUMNS)):
            channels = [channel(row, first + column - 1) for row in _ROWS for column in _COLUMNS]
            states = self.ask_numbers(f"ROUT:CLOS? {_listed(channels)}", len(channels))
            for each, closed in zip(channels, states, strict=True):
                if bool(closed) != (each in wanted):
                    raise InstrumentError(
                        f"Relay {each} of the 34970A is {'closed' if closed else 'open'} and "
                        "should not be. Check the card."
                    )

    def open_all(self) -> None:
        if not self.link.in_step:
            self.identify()  # first, since its device clear could drop the next command
        self.send(*(f"SYST:CPON {slot}" for slot in _SLOTS[: self._electrodes // len(_COLUMNS)]))
        self._confirm(set())

    def route(self, source: int, sink: int, plus: int, minus: int) -> None:
        channels = [channel(*each) for each in zip(_ROWS, (source, sink, plus, minus), strict=True)]
        self.send(f"ROUT:CLOS {_listed(channels)}")
        self._confirm(set(channels))

    def close(self) -> None:
        self.hand_back("SYST:LOC")
        super().close()
