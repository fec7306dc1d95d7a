"""Looking values up in tables."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from eitgui.physics.arrays import Floats, Integers

_WORTH_A_PRODUCT = 8  # values in each entry


def interpolate(table: Floats, positions: Sequence[Floats], page: Integers | None = None) -> Floats:
    """Linearly along the table's first axes, at positions from 0 to 1 that broadcast together.

    With a `page`, the very first axis is chosen from and not interpolated.
    """
    axes = len(positions) + (0 if page is None else 1)
    rows = table.reshape(int(np.prod(table.shape[:axes])), -1)
    index, offsets = np.array(0) if page is None else page, np.zeros(1, dtype=np.intp)
    weights = [np.ones(1, positions[0].dtype)]
    for size, position in zip(table.shape[axes - len(positions) : axes], positions, strict=True):
        scaled = np.clip(position, 0, 1) * (size - 1)
        node = np.minimum(scaled.astype(np.intp), size - 2)
        beyond = scaled - node.astype(scaled.dtype)
        index, offsets = index * size + node, np.add.outer(offsets * size, [0, 1]).ravel()
        weights = [weight * share for weight in weights for share in (1 - beyond, beyond)]
    if rows.shape[1] < _WORTH_A_PRODUCT:
        columns, corners = np.ascontiguousarray(rows.T), zip(offsets, weights, strict=True)
        total = np.zeros((len(columns), *index.shape), weights[0].dtype)
        for offset, weight in corners:
            total += columns.take(index + offset, axis=1) * weight
        values = np.moveaxis(total, 0, -1)
    else:
        values = np.stack(weights, -1)[..., None, :] @ rows.take(index[..., None] + offsets, axis=0)
    return np.reshape(values, (*index.shape, *table.shape[axes:]))


def chebyshev_nodes(count: int) -> Floats:
    """From 0 to 1."""
    return np.asarray((1 + chebyshev.chebpts2(count)) / 2)


def refined(table: Floats, axis: int, count: int) -> Floats:
    """From smooth values at `chebyshev_nodes` along an axis, to so many at equal steps."""
    known = table.shape[axis]
    series = chebyshev.chebfit(chebyshev.chebpts2(known), np.eye(known), known - 1)
    weights = chebyshev.chebval(np.linspace(-1, 1, count), series)
    return np.ascontiguousarray(np.moveaxis(np.moveaxis(table, axis, -1) @ weights, -1, axis))
