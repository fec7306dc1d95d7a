"""Open the bench that a profile describes."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from drivers.contracts import CurrentSource, Switch, SwitchedRing, Voltmeter
from drivers.errors import GarbledError, PortError, SilenceError, WrongInstrumentError
from drivers.link import Link, TrafficLog
from drivers.registry import find_driver
from drivers.serial_instrument import SerialInstrument
from drivers.serial_port import describe_ports, list_ports
from drivers.visa_port import is_visa
from eitgui.bench.base import Bench
from eitgui.bench.pair import PairBench
from eitgui.bench.profile import BY_HAND, Connection, Profile
from eitgui.bench.ring import RingBench
from eitgui.bench.simulated import SimulatedBench
from eitgui.bench.switched import SwitchedBench
from eitgui.bench.typed import TypedBench
from eitgui.errors import InputError
from eitgui.progress import Progress, unwatched
from eitgui.settings import to_table


class NoPortError(InputError):
    """The profile leaves a port empty."""


# While connecting, each of these may mean that the profile names the wrong port.
PORT_DOUBTS = (NoPortError, PortError, SilenceError, GarbledError, WrongInstrumentError)


@contextmanager
def _offering_ports() -> Iterator[None]:
    try:
        yield
    except PORT_DOUBTS as error:
        error.args = (f"{error} {describe_ports(list_ports())}",)
        raise


def _open(connection: Connection, stop: threading.Event, log: TrafficLog) -> SerialInstrument:
    driver = find_driver(connection.driver)
    if not connection.port:
        raise NoPortError(f"the bench profile gives no port for the {driver.name}.")
    changes: dict[str, Any] = to_table(connection)
    del changes["driver"], changes["port"]
    if connection.terminator:
        changes["terminator"] = (
            connection.terminator.upper().replace("CR", "\r").replace("LF", "\n")
        )
    elif is_visa(connection.port) and not connection.port.upper().startswith("ASRL"):
        changes["terminator"] = "\n"
    if changes.pop("flow_control", None):
        changes["xonxoff"] = connection.flow_control == "xonxoff"
    if connection.parity:
        changes["parity"] = connection.parity.upper()
    return driver(Link(connection.port, replace(driver.serial_settings, **changes), stop, log))


def open_bench(
    profile: Profile,
    stop: threading.Event,
    log: TrafficLog,
    readings_so_far: int = 0,
    progress: Progress = unwatched,
) -> Bench:
    """Identified, switched off and configured. If that fails, no port stays open."""
    if profile.source.driver == BY_HAND:
        return TypedBench(profile.limits)
    if profile.is_simulated:
        simulated = SimulatedBench(profile, stop, readings_so_far)
        simulated.connect(profile.reading)
        return simulated
    with _offering_ports(), ExitStack() as on_failure:
        source = meter = _open(profile.source, stop, log)
        on_failure.callback(source.close)
        named = (profile.meter.driver, profile.meter.port)
        if profile.meter.driver and named != (profile.source.driver, profile.source.port):
            meter = _open(profile.meter, stop, log)
            on_failure.callback(meter.close)
        bench: RingBench | PairBench
        if isinstance(source, SwitchedRing) and source is meter and not profile.switch.driver:
            bench = RingBench(source, profile)
        elif isinstance(source, CurrentSource) and isinstance(meter, Voltmeter):
            bench = PairBench(source, meter, profile, stop)
            if profile.switch.driver:
                switch = _open(profile.switch, stop, log)
                on_failure.callback(switch.close)
                if not isinstance(switch, Switch):
                    raise InputError(
                        f"the profile gives the {switch.name} as a switch, which it is not"
                    )
                bench = SwitchedBench(source, meter, switch, profile, stop)
        else:
            raise InputError(
                f"a bench needs a current source and a voltmeter, but the profile gives the "
                f"{source.name} as source and the {meter.name} as meter"
            )
        bench.watch(progress)
        bench.connect(profile.reading)
        bench.watch(unwatched)
        on_failure.pop_all()
        return bench
