import tempfile
from pathlib import Path

from eitgui import Recording, Session
from eitgui.physics.placement import ring_angles_deg
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import FormDialog
from tests.benchmarks.window import operated_window
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.ragged_tanks import lobed, simulate_ragged
from tests.tanks import ROOT


def screenshots():
    """Writes the pictures of the window in docs/images."""
    folder = ROOT / "docs" / "images"
    with operated_window() as operator:
        window = operator.window
        operator.menu("Light theme")
        operator.menu("Simulated ring")
        operator.space(7)
        window.grab().save(str(folder / "window.png"))

        operator.menu("Simulated beaker")
        operator.space(10)
        window.grab().save(str(folder / "beaker.png"))

        objects = [lobed(0.35 + 0.3j, 0.25, 3, 0.25), lobed(-0.35 - 0.2j, 0.22, 4, 0.08, 1.0)]
        ring_deg = ring_angles_deg(32)
        recording = Recording("two objects, simulated", [simulate_ragged(objects)], ring_deg, 100.0)
        operations.show_recording(operator.controller, recording)
        operator.settle()
        operator.click(window.tank.layers["image"])
        window.grab().save(str(folder / "two-objects.png"))
        operator.click(window.tank.layers["image"])

        with tempfile.TemporaryDirectory() as scratch:
            path, hand = Path(scratch, "run.eitsession"), Hand(SimulatedRing(4), "sign", 18)
            with Session(hand_profile(), path) as session:
                hand.finish(session, lambda _: len(session.state.readings) == 8)
            operations.start_session(operator.controller, None, path)
            operator.settle()
            operator.space()
            window.statusBar().clearMessage()
            window.grab().save(str(folder / "by-hand.png"))
            operator.menu("Simulated dipole")

        operator.menu("Dark theme")
        operator.measure_dipoles(0, 90, 270)
        operator.open_tab(window.design)
        operator.click(window.design.utility_button)
        window.grab().save(str(folder / "design.png"))

        operator.menu("Light theme")
        operator.menu("Practise")
        operator.click(operator.dialog(FormDialog).ok)
        operator.space(4)
        operator.measure_dipoles(20, 140, 260)
        operator.click(window.exercise.commit_button)
        operator.click(operator.dialog(FormDialog).ok)
        operator.dialog(FormDialog).grab().save(str(folder / "debrief.png"))
