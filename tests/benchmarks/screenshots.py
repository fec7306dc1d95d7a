from eitgui.ui.forms import FormDialog
from tests.benchmarks.window import operated_window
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
