"""Open the bench that a profile describes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from drivers.cn0565 import CN0565
from drivers.contracts import CurrentSource, Stage, Switch, SwitchedRing, Voltmeter
from drivers.errors import GarbledError, PortError, SilenceError, WrongInstrumentError
from drivers.link import Link, TrafficLog
from drivers.registry import find_driver
from drivers.serial_instrument import SerialInstrument
from drivers.serial_port import describe_ports, list_ports
from drivers.stream import Stream
from drivers.visa_port import is_visa
from eitgui.bench.base import Bench, identified_and_off
from eitgui.bench.pair import PairBench
from eitgui.bench.profile import BY_HAND, Connection, Profile
from eitgui.bench.ring import RingBench
from eitgui.bench.simulated import SimulatedBench
from eitgui.bench.staged import StagedBench
from eitgui.bench.switched import SwitchedBench
from eitgui.bench.typed import TypedBench
from eitgui.errors import InputError
from eitgui.progress import Progress, unwatched
from eitgui.settings import declared, to_table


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
    of_the_line = declared(Connection).keys() - {"driver", "port"}
    changes = {name: value for name, value in to_table(connection).items() if name in of_the_line}
    if connection.terminator:
        changes["terminator"] = connection.terminator.replace("CR", "\r").replace("LF", "\n")
    elif is_visa(connection.port) and not connection.port.upper().startswith("ASRL"):
        changes["terminator"] = "\n"
    if changes.pop("flow_control", None):
        changes["xonxoff"] = connection.flow_control == "xonxoff"
    if connection.parity:
        changes["parity"] = connection.parity
    return driver(Link(connection.port, replace(driver.serial_settings, **changes), stop, log))


def _as_a_stage(instrument: SerialInstrument) -> Stage:
    if not isinstance(instrument, Stage):
        raise InputError(f"the profile gives the {instrument.name} as a stage, which it is not")
    return instrument


def open_gantry(profile: Profile, stop: threading.Event, log: TrafficLog) -> Stage:
    """Identified. If that fails, its port is closed again."""
    with _offering_ports(), ExitStack() as on_failure:
        instrument = _open(profile.stage, stop, log)
        on_failure.callback(instrument.close)
        stage = _as_a_stage(instrument)
        stage.axes = "XYZ"
        stage.identify()
        on_failure.pop_all()
        return stage


def _assemble(
    profile: Profile,
    source: CurrentSource | SwitchedRing,
    open_other: Callable[[Connection], SerialInstrument],
    stop: threading.Event,
) -> RingBench | PairBench:
    named = (profile.meter.driver, profile.meter.port)
    separate = profile.meter.driver and named != (profile.source.driver, profile.source.port)
    meter = open_other(profile.meter) if separate else source
    moves_leads = profile.switch.driver or profile.stage.turns
    if isinstance(source, SwitchedRing) and source is meter and not moves_leads:
        return RingBench(source, profile)
    if not (isinstance(source, CurrentSource) and isinstance(meter, Voltmeter)):
        raise _no_bench(profile)
    if profile.stage.turns:
        return StagedBench(source, meter, _as_a_stage(open_other(profile.stage)), profile, stop)
    if not profile.switch.driver:
        return PairBench(source, meter, profile, stop)
    switch = open_other(profile.switch)
    if not isinstance(switch, Switch):
        raise InputError(f"the profile gives the {switch.name} as a switch, which it is not")
    return SwitchedBench(source, meter, switch, profile, stop)


def _no_bench(profile: Profile) -> InputError:
    source, meter = (
        find_driver(each.driver or profile.source.driver).name
        for each in (profile.source, profile.meter)
    )
    return InputError(
        f"a bench needs a current source and a voltmeter, but the profile gives the {source} as "
        f"source and the {meter} as meter"
    )


def open_bench(
    profile: Profile,
    stop: threading.Event,
    log: TrafficLog,
    readings_so_far: int = 0,
    progress: Progress = unwatched,
    is_off: Callable[[str], object] = lambda identity: None,
) -> Bench:
    """Identified, switched off and configured. If that fails, no port stays open.

    `is_off` hears as soon as the source has confirmed it, before any other port is opened.
    """
    if profile.source.driver == BY_HAND:
        return TypedBench(profile.limits)
    if profile.is_simulated:
        simulated = SimulatedBench(profile, stop, readings_so_far)
        simulated.connect(profile.reading, "Simulated current source")
        return simulated
    with _offering_ports(), ExitStack() as on_failure:

        def open_one(connection: Connection) -> SerialInstrument:
            instrument = _open(connection, stop, log)
            on_failure.callback(instrument.close)
            return instrument

        source = open_one(profile.source)
        if not isinstance(source, CurrentSource | SwitchedRing):
            raise _no_bench(profile)
        if isinstance(source, Stream):
            profile.stream.apply_to(source, len(profile.electrodes.ring_deg))
        if isinstance(source, CN0565):
            profile.board.apply_to(source, profile.limits.amplitude_mv)
        identity = identified_and_off(source)
        if isinstance(source, CurrentSource) or source.can_stop:
            is_off(identity)
        bench = _assemble(profile, source, open_one, stop)
        bench.watch(progress)
        bench.connect(profile.reading, identity)
        bench.watch(unwatched)
        on_failure.pop_all()
        return bench
