"""What the baseline says of the tank's outline: whether another fits it far better."""

from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.matching import NOTABLE_MISFIT, size_misfits
from eitgui.physics import polygon
from eitgui.physics.conformal import ConformalMap
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.placement import MOST_RING_ELECTRODES, empty_tank
from eitgui.physics.tank_shape import Shape, deepest_as_flat
from eitgui.physics.wall import Wall
from eitgui.physics.wiring import Wiring

_FEWEST, _MOST = 10, 300  # baselines
_FAR_BETTER = 0.4  # of the stated tank's misfit
_ASPECTS = np.geomspace(1, 3.2, 9).tolist()
_ROUNDINGS = (0.0, 0.2)  # of the shorter side
_STARTS = np.arange(96) / 192  # shares of the wall: half of it, since each shape is symmetric
_ROUGH_DEGREE = 24
_DEPTHS = (0.3, 0.45, 0.7, 1.0, 2.0)
_TOO_DEEP = 1.12  # what depth may multiply the reading of four neighbours by


class Rival(NamedTuple):
    shape: Shape
    aspect: float = 1.0  # its length over its width
    rounding: float = 0.0


def too_deep(wall: Wall, ring_deg: Floats) -> str:
    deepest = deepest_as_flat(wall, ring_deg)
    return (
        "a tank that is not round must be flat. Use electrodes that reach from floor to surface, "
        "or water no deeper than half the gap between neighbouring electrodes"
        + f": {deepest:.2g} tank radii"
        * bool(deepest)
    )


def check_it_is_flat(assumptions: Assumptions, wall: Wall, ring_deg: Floats) -> None:
    if wall.is_round:
        return
    depth, tall = assumptions.depth or 0.0, assumptions.electrode_height
    are_short = assumptions.ring_height is not None if tall is None else tall < 0.9 * depth
    is_deep = are_short and depth > deepest_as_flat(wall, ring_deg) * 1.001
    if is_deep or len(set(assumptions.heights)) > 1:
        raise InputError(too_deep(wall, ring_deg))
    if assumptions.form == "ball":
        raise InputError("in a tank that is not round, objects must reach from floor to surface")


@cache
def _radians_along(rival: Rival) -> Floats:
    """In the disc, of points at equal steps along its wall."""
    if rival.shape == "oval":
        return ConformalMap(polygon.oval(rival.aspect, 1), _ROUGH_DEGREE).wall_radians
    corners = polygon.rectangle(rival.aspect, 1, rival.rounding)
    return ConformalMap(corners, _ROUGH_DEGREE).wall_radians


def _misfit_as(rival: Rival, shares: Floats, wiring: Wiring, sizes: Floats) -> float:
    """With the electrodes spaced along its wall as they are stated, from the best start."""
    known = _radians_along(rival)
    steps = np.linspace(0, 1, len(known) + 1)
    radians = np.interp(
        (shares[:, None] + _STARTS) % 1, steps, np.append(known, known[0] + 2 * np.pi)
    )
    first, second = (radians / 2).astype(np.float32)[wiring.couples[0].T]  # several times quicker
    potentials = -np.log(np.abs(np.sin(first - second)) + np.float32(1e-12))
    return float(size_misfits(wiring.from_couples(potentials).T, sizes.astype(np.float32)).min())


def _best_rival(shares: Floats, wiring: Wiring, sizes: Floats) -> tuple[float, Rival]:
    def best(rivals: list[Rival]) -> tuple[float, Rival]:
        return min((_misfit_as(each, shares, wiring, sizes), each) for each in rivals)

    boxes = [Rival("rectangle", aspect, each) for aspect in _ASPECTS for each in _ROUNDINGS]
    _, rough = best(boxes + [Rival("oval", aspect) for aspect in _ASPECTS])
    aspects = np.maximum(rough.aspect * _ASPECTS[1] ** np.linspace(-0.67, 0.67, 5), 1)
    return best([rough._replace(aspect=round(each, 2)) for each in aspects.tolist()])


def noticed_shape(placements_deg: Floats, ohms: Floats, wall: Wall, model: Floats) -> Rival | None:
    """One that fits these four-terminal baselines far better than the model of the stated tank."""
    some = np.random.default_rng(0).permutation(len(ohms))[:_MOST]
    wiring, sizes = Wiring(placements_deg[some]), np.abs(ohms[some])
    if len(sizes) < _FEWEST or len(wiring.points) > MOST_RING_ELECTRODES or not sizes.any():
        return None
    if (as_stated := float(size_misfits(model[None, some], sizes)[0])) < NOTABLE_MISFIT:
        return None
    shares = wall.share_at(wiring.angles_deg)
    misfit, rival = _best_rival(shares, wiring, sizes)
    if not wall.is_round:
        rows_deg = 360 * shares[wiring.electrodes]
        deep = empty_cylinders([Cylinder(each, each / 2, 0.08) for each in _DEPTHS], rows_deg)
        as_round = size_misfits(np.vstack([empty_tank(rows_deg), deep]), sizes).min()
        misfit, rival = min((misfit, rival), (float(as_round), Rival("round")))
    if rival.shape == "oval" and rival.aspect < _ASPECTS[1] ** 0.5:
        rival = Rival("round")
    is_another = not (wall.is_round and rival.shape == "round")
    return rival if is_another and misfit < _FAR_BETTER * as_stated else None


def looks_deep(placements_deg: Floats, ohms: Floats, wall: Wall, model: Floats) -> bool:
    """Short electrodes in deep water raise the readings whose pairs are close, over the others."""
    leads = wall.point(placements_deg)
    gaps = np.abs(leads[:, :2, None] - leads[:, None, 2:]).min(axis=(1, 2))
    ratios = np.abs(ohms) / (np.abs(model) + 1e-12)
    close, far = gaps < 1.2 * gaps.min(initial=1), gaps > 1.7 * gaps.min(initial=1)
    if wall.is_round or min(close.sum(), far.sum()) < 3:
        return False
    return bool(np.median(ratios[close]) > _TOO_DEEP * np.median(ratios[far]))
