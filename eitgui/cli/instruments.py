"""List serial ports, listen to a board, and serve emulated instruments."""

import sys
import time
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from typing import cast, get_args

from drivers.contracts import Switch, SwitchedRing
from drivers.emulators import DEVICES, driver_of
from drivers.emulators.axis import Axis
from drivers.emulators.emulator import Emulator, Fault
from drivers.emulators.wires import HAS_TERMINALS
from drivers.registry import find_driver, gives_frames
from drivers.serial_port import list_ports
from drivers.simulated import resistor_circuit
from eitgui.bench.listening import listen
from eitgui.bench.placing import parse_placement
from eitgui.bench.profile import Profile
from eitgui.bench.simulated import SimulatedTank
from eitgui.cli.arguments import Parser, at_least, number
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.inference.assumptions import parse_description
from eitgui.settings import parse_number

_INSERT = "insert [X_MM Y_MM [ACROSS_MM [MATERIAL]]]"
_ORDERS = f"type: move PLACEMENT, {_INSERT}, remove, heal, or one of {', '.join(get_args(Fault))}"


def _ports(_: Namespace) -> None:
    ports = list_ports()
    for device, description in ports:
        print(f"{device}\t{description}")
    if not ports:
        print("No serial ports were found.", file=sys.stderr)


def add_ports(parser: Parser) -> None:
    parser.set_defaults(run=_ports)


def _listen(arguments: Namespace) -> None:
    profile = load_profile(arguments.bench)
    proposal = listen(replace(profile, source=replace(profile.source, port=arguments.port)))
    print(*(line[:100] for line in proposal.lines[:5]), sep="\n", file=sys.stderr)
    if proposal.profile is None:
        raise InputError(proposal.account)
    save_profile(proposal.profile, arguments.output)
    print(proposal.account)


def add_listen(parser: Parser) -> None:
    add = parser.add_argument
    add("port", help="of a board that is printing frames of the empty tank")
    parser.add_output("--output", required=True, help="the profile to write")
    add("--bench", default="stream", metavar="PROFILE", help="gives the tank and all the rest")
    parser.set_defaults(run=_listen)


def _insert(tank: SimulatedTank, profile: Profile, words: list[str]) -> None:
    if len(words) == 1:
        raise InputError(f"type: {_INSERT}")
    if words:
        what = " mm ".join([*words[2:3], " ".join(words[3:])]) if words[2:] else ""
        place_mm = complex(*map(parse_number, words[:2]))
        tank.swap_object(place_mm, parse_description(what, profile.tank.radius_mm))
    tank.insert_object()


def _switches(driver: str) -> bool:
    return issubclass(find_driver(driver), Switch | SwitchedRing)


def _emulate(arguments: Namespace) -> None:
    profile = load_profile(arguments.bench)
    has_a_motor = any(issubclass(DEVICES[name], Axis) for name in arguments.instrument)
    # Beside a switch or a board the motors are a gantry's.
    has_a_ring = any(_switches(driver_of(name)) for name in arguments.instrument)
    if has_a_motor and profile.electrodes.kind != "probe" and not has_a_ring:
        profile = replace(profile, electrodes=load_profile("keithley2400-grbl").electrodes)
    if arguments.unevenness_deg is not None:
        simulation = replace(profile.simulation, unevenness_deg=arguments.unevenness_deg)
        profile = replace(profile, simulation=simulation)
    tank = SimulatedTank(profile)
    with ExitStack() as stack:
        circuit = tank.circuit
        if arguments.resistor is not None:
            in_a_loop = gives_frames(driver_of(arguments.instrument[0]))
            circuit = resistor_circuit(arguments.resistor, circuit.ring_deg, in_a_loop)
        devices = [DEVICES[name](circuit) for name in arguments.instrument]
        for device in devices:
            device.real_time = arguments.real_time
        for meter in devices[1:]:
            meter.wired_as_meter = True
        on_socket = arguments.socket or not HAS_TERMINALS
        emulators = [
            stack.enter_context(Emulator(device, arguments.baud, on_socket=on_socket))
            for device in devices
        ]
        print("\n".join(emulator.port for emulator in emulators), flush=True)
        for line in sys.stdin if arguments.interactive else ():
            order, _, rest = line.strip().partition(" ")
            try:
                if order == "move":
                    tank.move(parse_placement(rest, profile.electrodes))
                elif order == "insert":
                    _insert(tank, profile, rest.split())
                elif order == "remove":
                    tank.remove_object()
                elif order in (*get_args(Fault), "heal"):
                    for emulator in emulators:
                        emulator.heal() if order == "heal" else emulator.inject(cast(Fault, order))
                else:
                    raise InputError(_ORDERS)
                print("ok", flush=True)
            except InputError as error:
                print(error, flush=True)
        while True:
            time.sleep(0.2)  # on Windows, Ctrl+Break does not cut a sleep short


def add_emulate(parser: Parser) -> None:
    add = parser.add_argument
    add("instrument", nargs="+", choices=DEVICES, help="the source first; all share one tank")
    add("--bench", default="simulated-ring", metavar="PROFILE", help="gives the simulated tank")
    add("--unevenness-deg", type=number, metavar="SD", help="how far electrodes are out of place")
    add("--resistor", type=number, metavar="OHMS", help="in place of the tank, for test-bench")
    add("--baud", type=at_least(50), metavar="N", help="pace the bytes as on a real line")
    add("--socket", action="store_true", help="serve on loopback sockets, as on Windows")
    add("--real-time", action="store_true", help="lock, settle and sweep as slowly as real ones")
    add("--interactive", action="store_true", help=f"take orders on standard input; {_ORDERS}")
    parser.set_defaults(run=_emulate)
