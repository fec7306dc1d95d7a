import numpy as np
import pytest

from eitgui.physics.bodies.lobes import lobe_slopes
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.tank import FlatTank
from eitgui.physics.wiring import Wiring
from tests.tanks import ring_placements


@pytest.mark.parametrize("reflection", [-1.0, 0.4])
@pytest.mark.parametrize(("column", "order", "wave"), [(0, 3, np.cos), (9, 4, np.sin)])
def test_a_shallow_lobe_on_a_disc_is_that_of_the_integral_equation(reflection, column, order, wave):
    disc, wiring = Ellipse(0.3, -0.2, 0.15, 0.15), Wiring(ring_placements())
    turns = np.arange(64) * 2 * np.pi / 64

    def change(depth):
        outline = disc.centre + disc.radius * (1 + depth * wave(order * turns)) * np.exp(1j * turns)
        return Scatterers([outline], [reflection], wiring).change

    exact = (change(0.003 / order) - change(-0.003 / order)) / 0.002
    found = lobe_slopes(FlatTank(), disc.as_batch(), reflection, wiring)[:, column]
    assert found == pytest.approx(exact, abs=0.06 * np.abs(exact).max())
