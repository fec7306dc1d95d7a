"""Looking values up in tables."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from eitgui.arrays import Floats, Integers

_JUST_SHORT = 1 - 1e-6  # of the last node, so that it too has a cell


def _corners(
    sizes: Sequence[int], positions: Sequence[Floats], page: Integers | int
) -> tuple[Integers, Floats]:
    """The flat index and the weight of each corner of each position's cell, along a new axis."""
    first, offsets = page, [0]
    weights = np.ones((1,) * (positions[0].ndim + 1), positions[0].dtype)
    for size, position in zip(sizes, positions, strict=True):
        scaled = (position * (size - 1)).clip(0, (size - 1) * _JUST_SHORT)
        node = np.floor(scaled)
        beyond = scaled - node
        first, offsets = first * size + node, [e * size + k for e in offsets for k in (0, 1)]
        weights = weights[:, None] * np.array([1 - beyond, beyond])
        weights = weights.reshape(len(offsets), *weights.shape[2:])
    # The clip is for a position that is not a number, whose weights then say so.
    return np.add.outer(offsets, np.asarray(first, np.intp).clip(min=0)), weights


def interpolate(table: Floats, positions: Sequence[Floats], page: Integers | None = None) -> Floats:
    """Linearly along the table's first axes, at positions from 0 to 1 that broadcast together.

    With a `page`, the very first axis is chosen from and not interpolated.
    """
    table = table[None] if page is None else table
    axes = 1 + len(positions)
    index, weights = _corners(table.shape[1:axes], positions, 0 if page is None else page)
    rows = table.reshape(math.prod(table.shape[:axes]), -1)
    corners = rows.take(index.reshape(len(index), -1).T, axis=0)
    values = weights.reshape(len(index), 1, -1).T.copy() @ corners
    return np.asarray(values.reshape(*index.shape[1:], *table.shape[axes:]))


def interpolate_layers(layers: Floats, positions: Sequence[Floats]) -> Floats:
    """The same along the last axes. It is the quicker for many positions with few values each."""
    kept, sizes = layers.shape[: -len(positions)], layers.shape[-len(positions) :]
    index, weights = _corners(sizes, positions, 0)
    # No index wraps. That mode only has the cheapest check of bounds.
    corners = layers.reshape(-1, math.prod(sizes)).take(index, axis=1, mode="wrap")
    values = np.einsum("vc...,c...->v...", corners.astype(weights.dtype, copy=False), weights)
    return np.asarray(values.reshape(*kept, *index.shape[1:]))


def chebyshev_nodes(count: int) -> Floats:
    """From 0 to 1."""
    return np.asarray((1 + chebyshev.chebpts2(count)) / 2)


def refined(table: Floats, axis: int, count: int) -> Floats:
    """From smooth values at `chebyshev_nodes` along an axis, to so many at equal steps."""
    known = table.shape[axis]
    series = chebyshev.chebfit(chebyshev.chebpts2(known), np.eye(known), known - 1)
    weights = chebyshev.chebval(np.linspace(-1, 1, count), series)
    return np.ascontiguousarray(np.moveaxis(np.moveaxis(table, axis, -1) @ weights, -1, axis))
