import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from eitgui import Recording, Session
from eitgui.files.toml_settings import load_profile
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from eitgui.study import plan
from eitgui.study.folder import StudyFolder
from eitgui.ui.control import operations
from eitgui.ui.dialogs.importing import ImportDialog
from eitgui.ui.dialogs.study import StudyDialog
from tests.benchmarks.window import operated_window
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.layouts import electrode_rows, two_frames
from tests.ragged_tanks import lobed, simulate_ragged
from tests.tanks import ROOT, simulate


def screenshots():
    """Writes the pictures of the window in docs/images."""
    folder = ROOT / "docs" / "images"
    with operated_window() as operator:
        window = operator.window
        operator.menu("Light theme")
        operator.menu("Simulated ring")
        operator.space(7)
        window.grab().save(str(folder / "window.png"))

        with tempfile.TemporaryDirectory() as scratch:
            rods = plan.at_each_place(
                [plan.object_named("rod", "plastic 30 mm", 100)], plan.line(0, 70, 4)
            )
            study = plan.Study(
                name="rods",
                runs=plan.repeated(rods, 3, None),
                profile=load_profile("simulated-ring"),
            )
            (own := StudyFolder.at(Path(scratch, "rods"))).begin(study)
            dialog = StudyDialog(window, operator.controller, own)
            dialog.show()
            dialog.work_out()
            operator.settle()
            dialog.grab().save(str(folder / "study.png"))
            dialog.reject()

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
            path, hand = Path(scratch, "run.eitsession"), Hand(SimulatedRing(4), "sign", 15)
            with Session(hand_profile(), path) as session:
                hand.finish(session, lambda _: len(session.state.readings) == 7)
            operations.start_session(operator.controller, None, path)
            operator.settle()
            operator.space()
            window.messages.banner.setText(f"Every reading is saved to {path.name}")  # no folder
            window.grab().save(str(folder / "by-hand.png"))
            operator.menu("Simulated dipole")

        operator.menu("Dark theme")
        operator.measure_dipoles(0, 90, 270)
        operator.open_tab(window.tabs.design)
        operator.click(window.tabs.design.utility_button)
        window.grab().save(str(folder / "design.png"))

        operator.menu("Light theme")
        operator.start_exercise(1)
        operator.measure_dipoles(20, 140, 260)
        truth = operator.snapshot.profile.simulation.objects[0]
        operator.give_answer("one object", (100 * truth.x + 4, 100 * truth.y - 3))
        window.grab().save(str(folder / "debrief.png"))

        with tempfile.TemporaryDirectory() as scratch:
            rows, header = electrode_rows(), "I+,I-,V+,V-,real,imag,time"
            for name, volts in zip(("empty", "cup"), two_frames(rows), strict=True):
                table = np.c_[rows + 1, volts, -0.1 * volts, np.arange(208) / 50]
                np.savetxt(Path(scratch, f"{name}.csv"), table, "%.4g", ",", header=header)
            window.files.open(Path(scratch, "cup.csv"), Path(scratch, "empty.csv"))
            operator.settle()
            operator.dialog(ImportDialog).grab().save(str(folder / "import.png"))
            operator.dialog(ImportDialog).reject()

        path = 0.5 * np.exp(1j * np.linspace(0, 5, 40)) * np.linspace(1.2, 0.6, 40)
        rods = [Anomaly(Ellipse(z.real, z.imag, 0.15, 0.15), 0.0) for z in path]
        frames = [simulate([rod], seed=index) for index, rod in enumerate(rods)]
        recording = Recording("a moving rod, simulated", frames, ring_angles_deg(16), 100.0)
        operations.show_recording(operator.controller, recording, 8)
        operator.settle()
        operator.menu("Keep this answer")
        window.tank.frames.slider.setValue(24)
        operator.settle()
        operator.track()
        window.grab().save(str(folder / "track.png"))


def animation():
    """Writes the paper's experiment, as the README opens with it."""
    with operated_window() as operator, tempfile.TemporaryDirectory() as scratch:
        window, frames = operator.window, []

        def shoot():
            window.grab().save(name := str(Path(scratch, f"{len(frames)}.png")))
            frames.append(Image.open(name).convert("RGB"))
            frames[-1].thumbnail((1000, 1000), Image.Resampling.LANCZOS)

        operator.menu("Light theme")
        operator.menu("Simulated dipole")
        operator.open_tab(window.tabs.locate)
        for angle_deg in (0, 90, 270, 45, 180):
            shoot()
            operator.measure_dipoles(angle_deg)
        operator.open_tab(window.tabs.refine)
        shoot()
        operator.click(window.tabs.refine.newton_button)
        shoot()
        operator.open_tab(window.tabs.design)
        operator.click(window.tabs.design.utility_button)
        shoot()
    path = ROOT / "docs" / "images" / "experiment.gif"
    frames = [each.quantize(method=Image.Quantize.FASTOCTREE) for each in frames]  # keeps thin inks
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=1800, loop=0)
