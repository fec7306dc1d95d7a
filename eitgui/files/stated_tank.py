"""Putting a recording's electrodes on the wall that the user states."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.disk import naming
from eitgui.errors import InputError
from eitgui.files.readers.typed_tables import read_points
from eitgui.inference.model.stagger import ring_in
from eitgui.physics import tank_shape
from eitgui.physics.placement import MOST_RING_ELECTRODES, renumbered
from eitgui.physics.readings import Data, Readings
from eitgui.physics.wall import ROUND, Wall
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording


class StatedTank(NamedTuple):
    wall: Wall
    radius_mm: float
    ring_deg: Floats | None  # None if the electrodes are spaced as the file has them


def stated_tank(options: ReadOptions) -> StatedTank:
    places_mm = read_points(Path(options.electrode_places)) if options.electrode_places else ()
    if options.outline:
        with naming(options.outline):
            wall, radius_mm = tank_shape.outlined_wall(read_points(Path(options.outline)))
    elif options.rectangle:
        wall, radius_mm = tank_shape.regular_wall("rectangle", *options.rectangle)
    elif options.oval:
        wall, radius_mm = tank_shape.regular_wall("oval", *options.oval)
    elif options.radius_mm:
        wall, radius_mm = ROUND, options.radius_mm
    else:
        with naming(options.electrode_places or ""):
            wall, radius_mm = tank_shape.wall_of_electrodes(places_mm)
    if not options.electrode_places:
        return StatedTank(wall, radius_mm, None)
    with naming(options.electrode_places):
        return StatedTank(wall, radius_mm, tank_shape.listed_ring_deg(wall, radius_mm, places_mm))


def _spaced_alike(recording: Recording, old_deg: Floats, wall: Wall) -> Floats:
    """Electrode 1 keeps its direction from the centre, and the others their shares of the wall."""
    first = complex(recording.wall.point(old_deg[0]))
    shares = recording.wall.share_at(old_deg)
    return wall.angle_deg_at(
        wall.share_towards(float(np.angle(first, deg=True))) + shares - shares[0]
    )


def in_the_tank(recording: Recording, tank: StatedTank) -> Recording:
    """Each electrode keeps its number. A probe's angles are those of the marks on the wall."""
    first = recording.frame()
    old_deg = ring_in(first) if isinstance(first, Readings) else np.zeros(0)
    if not 0 < len(old_deg) <= MOST_RING_ELECTRODES:
        if tank.ring_deg is not None:
            raise InputError("these readings are a probe's, which has no electrodes to place")
        return replace(recording, wall=tank.wall, radius_mm=tank.radius_mm)
    new_deg = (
        _spaced_alike(recording, old_deg, tank.wall) if tank.ring_deg is None else tank.ring_deg
    )
    if len(new_deg) != len(old_deg):
        raise InputError(f"it has {len(old_deg)} electrodes, but {len(new_deg)} places are given")
    moved: dict[int, Readings] = {}  # frames that share their placements go on sharing them

    def move(data: Data) -> Data:
        assert isinstance(data, Readings)
        if (key := id(data.placements_deg)) not in moved:
            rows_deg = renumbered(data.placements_deg, old_deg, new_deg)
            moved[key] = replace(data, placements_deg=rows_deg)
        return moved[key].with_objects(data.object_ohm)

    frames = [*map(move, recording.frames)]
    notes = recording.notes
    if tank.ring_deg is not None:
        notes = tuple(each for each in notes if "electrodes, the first at" not in each)
    return replace(
        recording,
        frames=frames,
        ring_deg=new_deg,
        wall=tank.wall,
        radius_mm=tank.radius_mm,
        notes=notes,
    )
