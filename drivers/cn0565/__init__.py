"""Analog Devices' EVAL-CN0565, with either of its firmwares: any four electrodes, or a frame."""

import re

from drivers.cn0565.firmware import Excitation, Firmware, Wiring, frame_order
from drivers.cn0565.iio import IioFirmware
from drivers.cn0565.text import TextFirmware, read_until
from drivers.contracts import Drive, Leads, Sweep, SwitchedRing
from drivers.errors import InstrumentError, SilenceError
from drivers.link import Link
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_PADDING = b"\n" * 20  # it ends any command that a killed program left half sent
_AFTER_PADDING_S = 0.02
_HIGHEST_HZ = 80_000  # the maker's examples stop here; at 200 kHz a board read all resistors alike
_IIO_REFUSAL = re.compile(r"-\d+$")


class CN0565(SerialInstrument, SwitchedRing):
    key = "cn0565"
    name = "CN0565"
    serial_settings = SerialSettings(baud=230400, terminator="\n")
    can_stop = sets_any_four = True
    fresh_s = 0.0

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._firmware: Firmware = TextFirmware(link)
        self._amplitude_mv, self._is_stated = 300, False
        self._ohm_scale, self.tells_ohms = 1.0, False

    def set_up(
        self, wiring: Wiring, amplitude_mv: int, is_stated: bool, ohm_scale: float | None
    ) -> None:
        """`ohm_scale` is what the firmware gives for one ohm, if a resistor has shown that."""
        self._ohm_scale, self.tells_ohms = ohm_scale or 1.0, ohm_scale is not None
        self._firmware.wiring = wiring
        self._amplitude_mv, self._is_stated = amplitude_mv, is_stated

    def _first_answer(self) -> str:
        """`O` stops the text firmware, and is unknown to the other."""
        self.link.write_raw(_PADDING)
        self.link.pause(_AFTER_PADDING_S)
        self.link.discard_input()
        self.link.write("O")
        try:
            return read_until(self.link, re.compile(f"!O|{_IIO_REFUSAL.pattern}"))
        except SilenceError as error:
            raise SilenceError(
                f"{error} If it answered before, unplug it and plug it in again: the firmware that "
                "the maker supplies runs out of memory."
            ) from error

    def identify(self) -> str:
        self.link.in_step = False
        kind = IioFirmware if _IIO_REFUSAL.match(self._first_answer()) else TextFirmware
        if not isinstance(self._firmware, kind):
            wiring, self._firmware = self._firmware.wiring, kind(self.link)
            self._firmware.wiring = wiring
        return f"{self.name} ({self._firmware.get_in_step()})"

    def switch_off(self) -> None:
        with self.link.uninterrupted():
            self._firmware.switch_off() if self.link.in_step else self.identify()

    def configure(self, drive: Drive) -> None:
        """The board drives a voltage, whatever the profile's current."""
        if not 0 < drive.frequency_hz <= _HIGHEST_HZ:
            raise InstrumentError(
                f"The CN0565 drives a sine of up to {_HIGHEST_HZ} Hz. Set one, such as 10000 Hz."
            )
        self._firmware.configure(
            Excitation(drive.frequency_hz, self._amplitude_mv, self._is_stated)
        )

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        return Sweep([leads], [self._firmware.read_one(electrodes, leads) / self._ohm_scale])

    def read_sweep(self, electrodes: int) -> Sweep:
        values = self._firmware.read_frame(electrodes, self.watch)
        return Sweep(frame_order(electrodes), [each / self._ohm_scale for each in values])

    def find_wiring(self, electrodes: int) -> Wiring | None:
        return self._firmware.find_wiring(electrodes)

    def tank_changed(self) -> None:
        self._firmware.tank_changed()
