"""A drilling template: strips of paper, at true size, to wrap round the outside of a beaker."""

import math
from html import escape
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.files.writers.protractor import render_protractor
from eitgui.files.writers.sheet import page, picture

_STRIP_MM = 230.0  # with its tab, it fits across both A4 and Letter
_TAB_MM, _MARGIN_MM, _TALLEST_MM = 10.0, 14.0, 150.0
USUAL_WALL_MM = 2.0


class Hole(NamedTuple):
    number: int
    along_mm: float  # from the start of the first strip
    height_mm: float  # above the inside of the floor


def _along_the_outside(profile: Profile, outside_mm: float) -> tuple[Floats, float]:
    """From electrode 1 to each, and once round. Each radian of bend adds the wall's thickness."""
    wall = profile.tank.wall
    ring_deg = profile.electrodes.ring_deg
    radius_mm = profile.tank.radius_mm
    thickness_mm = outside_mm / 2 - radius_mm
    shares = (wall.share_at(ring_deg) - wall.share_at(ring_deg[0])) % 1
    outwards = wall.point(ring_deg, 1.0) - wall.point(ring_deg)
    bends = 2 * np.pi * shares + np.angle(outwards / outwards[0] * np.exp(-2j * np.pi * shares))
    inside_mm = radius_mm * wall.perimeter
    return inside_mm * shares + thickness_mm * bends, inside_mm + 2 * np.pi * thickness_mm


def holes(profile: Profile, outside_mm: float) -> list[Hole]:
    """Seen from outside, left to right is counter-clockwise from above."""
    ring_deg = profile.electrodes.ring_deg
    stated = profile.stated
    radius_mm = profile.tank.radius_mm
    heights = stated.heights or (() if stated.ring_height is None else (stated.ring_height,))
    if stated.depth and not (heights or profile.tank.wall.is_round):
        heights = (stated.depth / 2,)
    if not (len(ring_deg) and heights):
        raise InputError(
            "a template needs a ring, with heights_mm or ring_height_mm in the profile"
        )
    if not 2 * radius_mm <= outside_mm <= 3 * radius_mm:
        raise InputError(
            f"the outside must be a little wider than the inside's {2 * radius_mm:g} mm"
        )
    along_mm, around_mm = _along_the_outside(profile, outside_mm)
    # The seam lies midway between electrode 1 and the one before it.
    along_mm += (around_mm - along_mm.max()) / 2
    heights_mm = radius_mm * np.resize(heights, len(ring_deg))
    return [*map(Hole, range(1, len(ring_deg) + 1), along_mm.tolist(), heights_mm.tolist())]


def _strip(
    number: int, own: list[Hole], start_mm: float, length_mm: float, ends_mm: tuple[float, float]
) -> str:
    low, high = ends_mm
    parts = [
        f'<rect width="{length_mm + _TAB_MM:.2f}" height="{high - low:.2f}"/>',
        f'<path d="M{length_mm:.2f} 0V{high - low:.2f}" stroke-dasharray="1 1"/>',
        f'<text x="{length_mm + _TAB_MM / 2:.2f}" y="5">tab</text>',
        f'<text x="{length_mm / 2:.2f}" y="{high - low - 2:.2f}">'
        f"strip {number}; this edge is {low:g} mm above the floor</text>",
    ]
    for hole in own:
        x, y = hole.along_mm - start_mm, high - hole.height_mm
        parts += [
            f'<circle cx="{x:.2f}" cy="{y:.2f}" r="2"/>',
            f'<path d="M{x - 4:.2f} {y:.2f}h8m-4 -4v8"/>',
            f'<text x="{x:.2f}" y="{y - 5:.2f}">{hole.number}</text>',
        ]
    return picture(length_mm + _TAB_MM, high - low, parts)


def _vessel(profile: Profile, outside_mm: float) -> str:
    if profile.tank.wall.is_round:
        return f"a beaker {outside_mm:g} mm across outside"
    thickness_mm = outside_mm / 2 - profile.tank.radius_mm
    return f"a tank ({profile.tank.in_words}) whose wall is {thickness_mm:.2g} mm thick"


def _start(profile: Profile) -> str:
    wall = profile.tank.wall
    place = (
        complex(wall.point(profile.electrodes.ring_deg[0])) + wall.origin
    ) * profile.tank.radius_mm
    where = f"Slide it until hole 1 is at x = {place.real:z.1f}, y = {place.imag:z.1f} mm."
    return "" if wall.is_round else where


def render_template(profile: Profile, outside_mm: float) -> str:
    """One page of HTML. `outside_mm` is the beaker's outer diameter, which a probe ignores."""
    if profile.electrodes.kind == "probe":
        return render_protractor(profile)
    each, around_mm = holes(profile, outside_mm), _along_the_outside(profile, outside_mm)[1]
    heights_mm = [hole.height_mm for hole in each]
    ends_mm = max(round(min(heights_mm) - _MARGIN_MM), 0), max(heights_mm) + _MARGIN_MM
    if ends_mm[1] - ends_mm[0] > _TALLEST_MM:
        raise InputError(
            "the holes are too far apart in height for one sheet; mark them with a rule"
        )
    count = math.ceil(around_mm / _STRIP_MM)
    length_mm = around_mm / count
    strips = [
        _strip(
            k + 1,
            [e for e in each if e.along_mm // length_mm == k],
            k * length_mm,
            length_mm,
            ends_mm,
        )
        for k in range(count)
    ]
    return page(
        "Drilling template",
        f"<b>Drilling template for {escape(profile.name)}</b>: {len(each)} holes, for "
        f"{_vessel(profile, outside_mm)}, {around_mm:.1f} mm round.",
        "Cut the strips out, and lay each one's start over the last one's tab. Wrap them round the "
        f"tank, print outwards, with the lower edge {ends_mm[0]:g} mm above the <b>inside</b> of "
        "the floor. The end should meet the start; if it does not, measure round the tank, and "
        f"print again. {_start(profile)}",
        strips,
    )
