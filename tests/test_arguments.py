"""What is natural works, and the rest is refused by the argument's name."""

import inspect
from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure

import eitgui
from eitgui.api import solve
from eitgui.design.planner import Preferences
from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.readings import Dipoles, Readings
from eitgui.read_options import ReadOptions
from tests.tanks import ROOT, simulate, write_table

READINGS = simulate()
ARRAYS = {
    name: getattr(READINGS, name) for name in ("placements_deg", "baseline_ohm", "object_ohm")
}
JUNK = (object(), {"a": 1}, [[1], [2, 3]], 1j)


def test_what_is_natural_works(tmp_path):
    assert Assumptions(material=0.5).ratio == 0.5
    assert not Readings(**ARRAYS, error_ohm=None).error_ohm.any()
    found = solve(str(write_table(tmp_path / "a.csv", READINGS)), seed=np.int64(1))
    assert repr(found).splitlines()[0].endswith("(ok; 208 readings)")
    assert "<table" in found._repr_html_()
    axes = found.plot(Figure().subplots())
    (outline,) = (each for each in axes.lines if each.get_label() == "estimate")
    assert outline.get_xydata().mean(axis=0) == pytest.approx([0.35, -0.3], abs=0.02)


@pytest.mark.parametrize(
    ("call", "usual"),
    [
        (solve, {"source": READINGS}),
        (eitgui.suggest, {"source": READINGS}),
        (Readings, ARRAYS),
        (Dipoles, {"angles_deg": [0, 90], "g": [1, 2]}),
        (Assumptions, {}),
        (Preferences, {}),
        (ReadOptions, {}),
        (load, {"path": ROOT / "resources/samples/ring.csv"}),
        (eitgui.open_session, {"bench": "simulated"}),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_a_wrong_argument_is_named(call, usual):
    for name, junk in product(inspect.signature(call).parameters, JUNK):
        with pytest.raises(InputError, match=name):
            call(**usual | {name: junk})
