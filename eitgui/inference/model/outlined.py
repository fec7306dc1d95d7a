"""The one likelihood, about outlines whose lobes are too deep for their first order."""

from functools import lru_cache

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import Signal
from eitgui.inference.model.likelihood import Likelihood
from eitgui.inference.model.population import X
from eitgui.physics.bodies.lobes import outlines_of
from eitgui.physics.boundary_integral import Scatterers
from eitgui.stats.descent import with_finite_steps

_STEP = 1e-6
_FURTHEST, _SHARPNESS = 0.98, 100  # an outline is pressed flat where it would meet the wall


class Outlined(Likelihood):
    """For rods in a flat tank. `lobes` has a row of amounts for each, about which it is linear.

    The lobes stay a group of columns with a learnt scale. A signal is then what the integral
    equation gives, less those columns times these amounts.
    """

    def __init__(self, like: Likelihood, lobes: Floats) -> None:
        super().__init__(like.problem, like.hypothesis, like.faults)
        self.lobes = lobes
        self._remembered = lru_cache(maxsize=2)(self._signal)

    def _in_the_disc(self, outlines: Complexes) -> Complexes:
        images = self.problem.tank.wall.to_disc(outlines)[0]
        overreach = np.minimum(np.abs(images) / _FURTHEST, 10)
        return np.asarray(images / (1 + overreach**_SHARPNESS) ** (1 / _SHARPNESS))

    def _signal(self, channels: Channels, packed: bytes) -> Signal:
        point, hypothesis = np.frombuffer(packed)[:, None], self.hypothesis
        objects, stepped = hypothesis.figures(point), with_finite_steps(point, _STEP)
        by_geometry, by_lobes = list[Complexes](), list[Complexes]()
        for own, moved, amounts in zip(
            objects, hypothesis.figures(stepped), self.lobes, strict=True
        ):
            by_geometry.append(self._in_the_disc(outlines_of(moved.ellipses, amounts[:, None])))
            deeper = amounts[:, None] + _STEP * np.eye(len(amounts))
            by_lobes.append(self._in_the_disc(outlines_of(own.ellipses, deeper)))
        outlines = [each[:, 0] for each in by_geometry]
        wiring = self.problem.tank.wired(channels.wiring)
        exact = Scatterers(outlines, [float(each.kinds[0]) for each in objects], wiring)
        slopes, lobes = np.zeros((len(channels), len(point) - X)), list[Floats]()
        for index, outline in enumerate(outlines):
            moves = np.hstack([by_geometry[index][:, 1:], by_lobes[index]]) - outline[:, None]
            of_geometry, of_lobes = np.hsplit(
                exact.slopes_by_shape(index, moves / _STEP), [slopes.shape[1]]
            )
            slopes += of_geometry
            lobes.append(of_lobes)
        for index, row in zip(hypothesis.free, hypothesis.contrast_rows, strict=True):
            slopes[:, row - X] = exact.slope_by_contrast(index)
        change = (
            channels.as_read(exact.change[:, None])[:, 0] - np.hstack(lobes) @ self.lobes.ravel()
        )
        size = channels.respond(hypothesis, point, self.quick).signal_size[:, 0].astype(float)
        return Signal(change, size, slopes, tuple(lobes))

    def signal(self, channels: Channels, point: Floats, is_rough: bool = False) -> Signal:
        return self._remembered(channels, point.tobytes())

    def beyond_the_series(self, channels: Channels, point: Floats) -> Floats:
        series = channels.respond(self.hypothesis, point[:, None], self.quick).change
        return np.asarray(self.signal(channels, point).change[:, None] - series)
