"""Edit what a simulated tank holds."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from eitgui.bench.phantoms import Phantom, Simulation
from eitgui.bench.profile import Profile
from eitgui.inference.assumptions import MATERIALS
from eitgui.settings import from_table
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.parts.widgets import row


class SimulatorDialog(FormDialog):
    """The simulated object and tank. The estimator is told the material and the model."""

    def __init__(
        self, parent: QWidget, profile: Profile, apply: Callable[[Profile], object]
    ) -> None:
        self._profile = profile
        first = next(iter(profile.simulation.objects), Phantom())
        self.object_form = SettingsForm(
            first, {"material": MATERIALS[2:]}, radius_mm=profile.tank.radius_mm
        )
        self.tank_form = SettingsForm(profile.simulation, radius_mm=profile.tank.radius_mm)
        parts = [row(self.object_form, self.tank_form)]
        super().__init__(parent, "Simulator", parts, lambda: apply(self._edited()))

    def _edited(self) -> Profile:
        table, phantom = self.tank_form.table(), self.object_form.table()
        table["objects"] = [phantom, *table["objects"][1:]]
        simulation, assumptions = from_table(Simulation, table), self._profile.assumptions
        if assumptions.ratio is not None or simulation.model == "linearized":
            assumptions = replace(
                assumptions,
                material=simulation.objects[0].material,
                linearized=simulation.model == "linearized",
            )
        if assumptions.relative_noise is not None:
            assumptions = replace(assumptions, relative_noise=simulation.relative_noise)
        return replace(self._profile, simulation=simulation, assumptions=assumptions)
