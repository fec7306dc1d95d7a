"""Find an object in a tank from a handful of readings. These names are the script interface."""

from drivers.contracts import CurrentSource, Drive, Stage, Switch, Voltmeter
from drivers.errors import BadReadingError, InstrumentError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings
from eitgui.answer.estimate import Estimate
from eitgui.api import open_session, solve, suggest
from eitgui.design.planner import Preferences, Suggestion
from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.placement import Placement
from eitgui.physics.readings import Dipoles, Readings
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording
from eitgui.session.running.session import Session
from eitgui.version import VERSION

__version__ = VERSION
__all__ = [
    "Assumptions",
    "BadReadingError",
    "CurrentSource",
    "Dipoles",
    "Drive",
    "Estimate",
    "InputError",
    "InstrumentError",
    "Placement",
    "Preferences",
    "ReadOptions",
    "Readings",
    "Recording",
    "SerialInstrument",
    "SerialSettings",
    "Session",
    "Stage",
    "Suggestion",
    "Switch",
    "Voltmeter",
    "load",
    "open_session",
    "solve",
    "suggest",
]
