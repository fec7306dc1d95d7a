"""What the operator can type at a step of a session in the terminal, in place of doing it."""

import sys
from collections.abc import Callable

from eitgui.bench.placing import placement_in_words
from eitgui.errors import InputError
from eitgui.inference.assumptions import parse_description
from eitgui.session.guide.listing import Listed, empty_tank_rows, label_of, parse_label
from eitgui.session.journal.state import Ref
from eitgui.session.running.session import Session
from eitgui.settings import parse_number

HELP = """\
  list                  every check (C1…), baseline (B1…) and reading (1…)
  retake ROW            measure it again, such as: retake B3
  correct ROW           type its values again
  renumber DEG cw|ccw   where electrode 1 really is, and which way the numbers run
  g                     go on, and let a doubted value or a failed check stand
  more                  one more reading
  refine [material]     choose placements for the shape, or for the conductivity
  it is WHAT            of this object, such as: plastic ball; rod 40 mm; 0.5; I don't know
  next, fresh           the next object, on the same baselines or on new ones"""
Ask = Callable[[str], str]


def ask_for_values(ask: Ask, expected: str = "") -> tuple[str, str, str]:
    voltage = f"Voltage (mV), expect {expected}:" if expected else "Voltage (mV):"
    return ask("Current (mA):"), ask(voltage), ask("Reversed (mV, optional):")


def _line(session: Session, row: Listed) -> str:
    where = placement_in_words(row.taken.placement, session.profile.electrodes)
    compared = "" if row.from_model is None else f", {row.from_model:+z.0%} from the model"
    again = ", taken again" * bool(row.taken.earlier_ohms)
    return f"{label_of(row.ref):>4}  {where}: {row.taken.millivolts:.4g} mV{compared}{again}"


def _list(session: Session) -> None:
    readings = [
        Listed(Ref("reading", k), each, None) for k, each in enumerate(session.state.readings)
    ]
    for row in empty_tank_rows(session.state, session.baselines) + readings:
        print(_line(session, row), file=sys.stderr)


def obey(session: Session, order: str, ask: Ask) -> bool:
    """False if this is no order."""
    match order.lower().split():
        case ["?" | "help"]:
            print(HELP, file=sys.stderr)
        case ["s"] if "skip_checks" in session.next_step().offers:
            session.skip_checks()
        case ["g"]:
            session.go_on()
        case ["list"]:
            _list(session)
        case ["retake", row]:
            session.retake(*parse_label(row))
        case ["correct", row]:
            session.correct_value(*parse_label(row), *ask_for_values(ask))
        case ["renumber", first_deg, "cw" | "ccw" as way]:
            session.renumber(parse_number(first_deg), way == "cw")
        case ["more"]:
            session.measure_more()
        case ["refine"] | ["refine", "shape"]:
            session.refine_shape()
        case ["refine", "material"]:
            session.refine_material()
        case ["it", "is", *what] if what:
            session.describe(parse_description(" ".join(what), session.profile.tank.radius_mm))
        case ["next" | "fresh" as which]:
            session.next_object(fresh_baseline=which == "fresh")
        case ["retake" | "correct" | "renumber", *_]:
            raise InputError("that order is not complete; type ? for examples")
        case _:
            return False
    return True
