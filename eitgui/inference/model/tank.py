"""A tank, and the hypotheses about what may be in it. `survey` finds it from the baseline."""

from abc import ABC, abstractmethod
from functools import lru_cache

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.hypothesis import Hypothesis


class Tank(ABC):
    """Subclasses are frozen dataclasses, so that what is worked out for one can be kept."""

    model_error = 5e-5  # of a predicted signal, as a share of its envelope
    # What that error does to an answer: to the centre, and to the log of the radius.
    answer_errors = (0.0, 0.0)

    @abstractmethod
    def hypotheses(self, assumptions: Assumptions) -> tuple[Hypothesis, ...]:
        """One for each form of object that the assumptions allow."""


@lru_cache(maxsize=32)
def hypotheses_in(tank: Tank, assumptions: Assumptions) -> tuple[Hypothesis, ...]:
    return tank.hypotheses(assumptions)
