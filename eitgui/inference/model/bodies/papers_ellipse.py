"""The paper's ellipse, seen by dipoles: the integral of its kernel, with a sign for the kind."""

from collections.abc import Sequence
from functools import lru_cache

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.body import Guesses
from eitgui.inference.model.bodies.rod import Rod
from eitgui.inference.model.sites import Sites
from eitgui.physics.dipole import kernel_integral
from eitgui.physics.response import Accuracy, Response, summed
from eitgui.physics.tank import Tank


class PapersEllipse(Rod):
    may_mimic_a_fault = False

    def __init__(self, assumptions: Assumptions, tank: Tank, in_company: bool = False) -> None:
        super().__init__(assumptions, tank, in_company)
        self.reflections = (-1.0, 1.0)
        self.material_is_unknown = False  # the datum g has been divided by the contrast
        self.known_radius = None

    def respond(self, each: Sequence[Guesses], sites: Sites, accuracy: Accuracy) -> Response:
        seen = [self.tank.wall.in_the_disc(self.figures(guesses).ellipses) for guesses in each]
        sizes = [kernel_integral(ellipses, sites.angles_deg[:, 0]) for ellipses in seen]
        return summed(
            Response(guesses.reflection * size, size)
            for guesses, size in zip(each, sizes, strict=True)
        )


@lru_cache(maxsize=8)
def papers_ellipse(assumptions: Assumptions, tank: Tank) -> PapersEllipse:
    return PapersEllipse(assumptions, tank)
