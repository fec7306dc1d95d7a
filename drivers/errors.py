"""Instrument faults. Each message names the cause and a remedy."""


class InstrumentError(Exception):
    """An instrument, or the link to it, failed. The message names the cause and a remedy."""


class PortError(InstrumentError):
    """The port cannot be opened, or is gone."""


class SilenceError(InstrumentError):
    """No reply came in time."""


class GarbledError(InstrumentError):
    """The reply is not what the protocol allows."""


class WrongInstrumentError(InstrumentError):
    """Another instrument answers on this port."""


class BadReadingError(InstrumentError):
    """Compliance, overload or lost lock: the link is sound, but the value must not be used."""


class PositionLostError(InstrumentError):
    """A stage may be anywhere, so the operator must set its zero again."""


class StoppedError(InstrumentError):
    """The operator pressed Stop."""

    def __init__(self, message: str = "Stopped. The reading was not recorded.") -> None:
        super().__init__(message)


def compliance_reached(name: str) -> BadReadingError:
    return BadReadingError(
        f"{name} reached its compliance voltage, so less current flowed than was asked. "
        "Check the source and sink leads, or lower the current."
    )


def overloaded(name: str) -> BadReadingError:
    return BadReadingError(f"{name} is overloaded. Check the sense leads, or lower the current.")
