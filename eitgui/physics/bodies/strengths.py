"""How strongly a body scatters, looked up by its shape and its contrast μ."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from eitgui.arrays import Floats
from eitgui.physics.response import kind_index
from eitgui.physics.tables import chebyshev_nodes, interpolate, refined

# Tables go nearly by the log of the conductivity: a thin rod's strength soars as it nears metal.
_STRETCH = 0.98
_END = math.atanh(_STRETCH)
_STEPS = 32
CONTRASTS: tuple[float, ...] = tuple(np.tanh(_END * (2 * chebyshev_nodes(12) - 1)) / _STRETCH)


def symmetric_root(strengths: Floats) -> Floats:
    """Of matrices that are definite, whichever their sign."""
    sizes, vectors = np.linalg.eigh(strengths + strengths.swapaxes(-1, -2))
    return np.asarray(vectors * np.sqrt(np.abs(sizes) / 2)[..., None, :] @ vectors.swapaxes(-1, -2))


def for_any_contrast(roots: Floats) -> Floats:
    """From a page for each of `CONTRASTS` to an axis of root/√|μ|, which is smooth through 0."""
    return refined((roots.T / np.sqrt(np.abs(CONTRASTS))).T, axis=0, count=_STEPS)


def roots_for(
    reflection: Floats,
    kinds: tuple[float, ...],
    by_shape: Sequence[Floats],
    of_kinds: Callable[[tuple[float, ...]], Floats],
    of_any: Callable[[], Floats],
) -> Floats:
    """The roots of the strengths, at positions from 0 to 1 along each axis of shape.

    If μ takes only the values `kinds`, the table has a page for each. Past ±1, where a fit may
    stray, the strength goes on in proportion to μ.
    """
    column = (-1, *[1] * (by_shape[0].ndim - 1))
    first, last = np.array([kinds[0], kinds[-1]], reflection.dtype)
    if ((reflection == first) | (reflection == last)).all():
        return interpolate(of_kinds(kinds), by_shape, kind_index(reflection, kinds).reshape(column))
    mu = reflection.astype(by_shape[0].dtype).reshape(column)
    position = (1 + np.arctanh(_STRETCH * mu.clip(-1, 1)) / _END) / 2
    roots = interpolate(of_any(), [position, *by_shape])
    return np.asarray(roots * np.sqrt(np.abs(mu))[..., None, None])
