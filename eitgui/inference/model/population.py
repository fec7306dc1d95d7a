"""A population is an array with a column for each particle. These are its rows.

After the kind and the three scales of scatter comes the geometry: a block for each object, which
starts with its centre and size. The kind is a number whose digits choose each object's sign.
Last comes ln|μ| of each object whose contrast is free.
"""

import numpy as np

from eitgui.arrays import Floats

KIND, LOG_METER, LOG_OUTLINE, LOG_ELECTRODE, X, Y, LOG_RADIUS = range(7)
SCALES, GEOMETRY, CONTINUOUS = slice(LOG_METER, X), slice(X, None), slice(LOG_METER, None)


def with_finite_steps(population: Floats, step: float) -> Floats:
    """Each particle, followed by a copy stepped along each row of the geometry."""
    steps = np.zeros((len(population), len(population) - X + 1))
    steps[X:, 1:] = step * np.eye(len(population) - X)
    return np.asarray(population[:, :, None] + steps[:, None]).reshape(len(population), -1)
