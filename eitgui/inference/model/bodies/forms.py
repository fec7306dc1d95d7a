"""Which bodies a tank may hold."""

from functools import lru_cache

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.ball import Ball
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.rod import Rod
from eitgui.physics.tank import Tank

FORMS: tuple[type[Body], ...] = (Rod, Ball)  # the hardest to see comes last


@lru_cache(maxsize=32)
def bodies_in(tank: Tank, assumptions: Assumptions) -> tuple[Body, ...]:
    """One of each form that the tank has room for and the assumptions allow."""
    possible = [each for each in FORMS if each.can_be_in(tank)]
    stated = [each for each in possible if each.form == assumptions.form]
    return tuple(each(assumptions, tank) for each in stated or possible)
