"""Real solid harmonics rˡ·Y, with Y orthonormal on the unit sphere. The constant is left out."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from eitgui.arrays import Floats, Integers, Mask

DEGREE = 3  # to which tanks give their fields about a point


class Labels(NamedTuple):
    """An entry for each harmonic. The first three go as x, y and z."""

    degree: Integers
    order: Integers
    is_sine: Mask


@cache
def labels(highest: int) -> Labels:
    each = [
        (degree, order, is_sine)
        for degree in range(1, highest + 1)
        for order in range(degree, -1, -1)
        for is_sine in ((False, True) if order else (False,))
    ]
    return Labels(*map(np.array, zip(*each, strict=True)))


@cache
def wave_weights(highest: int) -> Floats:
    """I_m(kρ)·exp(ikz), times √2·cos mψ, holds kˡ·i^(l − m) times this of each harmonic."""
    degrees, orders, _ = labels(highest)
    return np.array(
        [
            math.sqrt(4 * math.pi / ((2 * n + 1) * math.factorial(n - m) * math.factorial(n + m)))
            # Python's integers, since numpy 1 on Windows has 32 bits, and these overflow them.
            for n, m in zip(degrees.tolist(), orders.tolist(), strict=True)
        ]
    )


def evaluate(points: Floats, highest: int) -> Floats:
    """At points whose x, y and z lie along the last axis, which the harmonics replace."""
    x, y, z = np.moveaxis(points, -1, 0)
    squared, polynomials = x * x + y * y + z * z, {}
    for m in range(highest + 1):  # rˡ·P(l, m)/ρᵐ, by Legendre's recurrence
        before, now = 0.0, float(math.prod(range(1, 2 * m, 2)))
        for n in range(m, highest + 1):
            polynomials[n, m] = now
            before, now = now, ((2 * n + 1) * z * now - (n + m) * squared * before) / (n + 1 - m)
    turning = [(x + 1j * y) ** m * (math.sqrt(2) if m else 1) for m in range(highest + 1)]
    columns = [
        polynomials[n, m] * (turning[m].imag if sine else turning[m].real) / math.factorial(n + m)
        for n, m, sine in zip(*labels(highest), strict=True)
    ]
    return np.asarray(np.stack(columns, axis=-1) / wave_weights(highest))


def sphere_nodes(rings: int) -> tuple[Floats, Floats]:
    """Unit vectors, and weights that sum to 4π. Exact below degree 2·rings."""
    cosines, weights = legendre.leggauss(rings)
    around = np.exp(1j * np.pi * (np.arange(2 * rings) + 0.5) / rings)
    level = np.outer(np.sqrt(1 - cosines**2), around).ravel()
    normals = np.column_stack([level.real, level.imag, cosines.repeat(2 * rings)])
    return normals, weights.repeat(2 * rings) * np.pi / rings


def turning(angles: Floats, sizes: Floats) -> Floats:
    """Matrices that take rows of coefficients to axes turned about the vertical by each angle.

    Each degree is also multiplied by its size; `sizes` is shaped (degrees, angles).
    """
    degree, order, is_sine = labels(len(sizes))
    own, step = np.arange(len(order)), np.where(is_sine, -1, np.sign(order))  # cosine to sine
    phases = np.arange(len(sizes) + 1, dtype=angles.dtype)[:, None] * angles
    cosines, sines = (wave(phases)[order] * sizes[degree - 1] for wave in (np.cos, np.sin))
    matrices = np.zeros((len(angles), len(own), len(own)), angles.dtype)
    matrices[:, own + step, own] = sines.T * step.astype(angles.dtype)
    matrices[:, own, own] = cosines.T
    return matrices
