"""What bodies do to readings, how finely that is worked out, and the one formula for it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.physics.wiring import Wiring


class Accuracy(NamedTuple):
    orders: int  # of the flat term's series
    wall_orders: int  # 0 leaves out the walls' echo
    single_precision: bool
    tabulated: bool = True  # tables of fields take a moment to make, and pay only for many bodies


SKETCH = Accuracy(orders=4, wall_orders=0, single_precision=True)
ROUGH = Accuracy(orders=5, wall_orders=2, single_precision=True)
QUICK = Accuracy(orders=8, wall_orders=3, single_precision=True)
EXACT = Accuracy(orders=24, wall_orders=8, single_precision=False)
_LEAST_STIFFNESS = 0.4  # only a body that reaches through a wall comes near it


class Response(NamedTuple):
    """Arrays shaped (placements, bodies), in units of s·Z."""

    change: Floats
    signal_size: (
        Floats  # the change if drive and sense fields lined up; it scales the model's error
    )


def summed(responses: Iterable[Response]) -> Response:
    """Of bodies whose errors are independent."""
    first, *others = responses
    if not others:
        return first
    changes, signal_sizes = np.stack([first, *others], axis=1)
    return Response(changes.sum(axis=0), np.sqrt(np.square(signal_sizes).sum(axis=0)))


def kind_index(reflection: Floats, kinds: tuple[float, ...]) -> Integers:
    return np.asarray(np.abs(reflection[:, None] - np.array(kinds)).argmin(axis=1))


def applied(fields: Floats, matrices: Floats) -> Floats:
    """Fields shaped (pairs, bodies, modes, i) times matrices shaped (bodies, modes, i, j)."""
    result = np.empty((*fields.shape[:-1], matrices.shape[-1]), np.result_type(matrices, fields))
    np.matmul(fields.transpose(1, 2, 0, 3), matrices, out=result.transpose(1, 2, 0, 3))
    return result


def scatter(
    incident: Floats, echo: Floats | None, sign: Floats, wiring: Wiring, accuracy: Accuracy
) -> Response:
    """s·ΔZ = −aᵀ·(sign + R)⁻¹·b, summed over modes that do not mix.

    `incident` is each pair's field in the body's own harmonics, times the root of how strongly it
    scatters each, shaped (pairs, bodies, modes, harmonics). `echo` is R, what the walls send back,
    in the same terms. `sign` is +1 for a conductive body and −1 for a resistive one.
    """
    sign = sign.astype(incident.dtype)[:, None, None]
    if echo is None:
        answered = np.broadcast_to(sign, incident.shape[1:]).copy() * incident
    else:
        # Each harmonic's echo of itself may be large; what one sends to another is small.
        own = sign + np.diagonal(echo, axis1=-2, axis2=-1)
        own = 1 / np.copysign(np.maximum(np.abs(own), _LEAST_STIFFNESS), sign)
        crossed, answered = echo * (1 - np.eye(echo.shape[-1], dtype=echo.dtype)), own * incident
        for _ in range(1 if accuracy.single_precision else 4):
            answered = own * (incident - applied(answered, crossed))
    drive, sense = (each.reshape(*each.shape[:2], -1) for each in (answered, incident))
    size = np.sqrt(np.einsum("pnk,pnk->pn", sense, sense))
    change = -wiring.contract_last(drive, sense)
    return Response(change, size[wiring.drive_of] * size[wiring.sense_of])
