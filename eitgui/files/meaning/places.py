"""The tank that a file's own list of electrodes shows: a circle, an outline or a staggered ring."""

from dataclasses import replace

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.errors import InputError
from eitgui.files.meaning.frames import Frames
from eitgui.inference.assumptions import ONE_RING_ONLY
from eitgui.notices import Routine
from eitgui.physics import polygon
from eitgui.physics.placement import renumbered
from eitgui.physics.tank_shape import as_complex, listed_ring_deg, wall_of_electrodes

_SAME_PLACE, _OFF_THE_WALL, _LEVEL = 0.01, 0.2, 0.02  # of the electrodes' spread


def _check_they_are_one_ring(places: Complexes, spread_mm: float) -> None:
    from scipy.spatial import ConvexHull

    offsets = places - places.mean()
    if abs(np.mean(offsets**2)) > 0.99 * spread_mm**2:
        raise InputError("its electrodes lie along a line, and not round a tank")
    hull = places[ConvexHull(np.column_stack([places.real, places.imag])).vertices]
    if inside := np.sum(polygon.clearances(hull, places)[0] > _OFF_THE_WALL * spread_mm):
        raise InputError(
            f"{inside} of its electrodes are on the floor or in the water; only one ring round "
            "the wall is supported"
        )
    gaps_mm = np.abs(places[:, None] - places) + spread_mm * np.eye(len(places))
    if gaps_mm.min() < _SAME_PLACE * spread_mm:
        raise InputError(f"it has several rings. {ONE_RING_ONLY}")


def at_places(frames: Frames, places_mm: Floats) -> Frames:
    """The places have two or three coordinates. One that is the same for all is passed over."""
    if not np.isfinite(places_mm).all():
        raise InputError("an electrode's place is not a number")
    extents_mm = np.ptp(places_mm, axis=0)
    if len(extents_mm) == 3 and extents_mm.min() <= _LEVEL * extents_mm.max() / 2:
        places_mm = np.delete(places_mm, extents_mm.argmin(), axis=1)
    plan_mm = places_mm[:, :2].tolist()
    places = as_complex(plan_mm)
    _check_they_are_one_ring(places, float(places.std()) + 1e-12)
    wall, radius_mm = wall_of_electrodes(plan_mm)
    ring_deg = listed_ring_deg(wall, radius_mm, plan_mm)
    notes: list[str] = [Routine("The electrodes are where the file puts them.")]
    notes += ["The wall is taken to run straight from each to the next."] * (not wall.is_round)
    assumptions = frames.assumptions
    if places_mm.shape[1] == 3:
        heights = places_mm[:, 2] / radius_mm
        if heights.min() <= 0:  # they do not count from the floor
            heights = heights - heights.min() + max(-heights.max(), np.ptp(heights))
            notes.append("It does not say where the floor is; --heights gives them from there.")
        assumptions = replace(assumptions, heights=tuple(heights.round(4).tolist()))
    return replace(
        frames,
        placements_deg=renumbered(frames.placements_deg, frames.ring_deg, ring_deg),
        ring_deg=ring_deg,
        wall=wall,
        radius_mm=radius_mm,
        assumptions=assumptions,
        notes=(*notes, *frames.notes[1:]),
    )
