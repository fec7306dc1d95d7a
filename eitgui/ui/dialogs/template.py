"""Ask for the beaker's outside, and save its drilling template."""

from PySide6.QtWidgets import QLineEdit, QWidget

from eitgui.bench.profile import Profile
from eitgui.disk import write_text
from eitgui.files.writers.template import USUAL_WALL_MM, render_template
from eitgui.settings import parse_number
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import label, row

_HOW = "Open the saved page in a browser, and print it at 100%. It wraps round the outside."


class TemplateDialog(FormDialog):
    def __init__(self, parent: QWidget, profile: Profile) -> None:
        self._profile = profile
        self.outside = QLineEdit(f"{2 * (profile.tank.radius_mm + USUAL_WALL_MM):g}")
        parts = [row("Beaker's outside diameter (mm)", self.outside), label(_HOW)]
        if profile.electrodes.kind == "probe":
            parts = [label("Open the saved page in a browser, and print it at 100%.")]
        super().__init__(parent, "Drilling template", parts, self._save)

    def _save(self) -> bool:
        page = render_template(self._profile, parse_number(self.outside.text()))
        path = file_prompts.ask_to_save(
            self, "Save the template", "template.html", "Pages (*.html)"
        )
        if path:
            write_text(path, page)
        return path is not None
