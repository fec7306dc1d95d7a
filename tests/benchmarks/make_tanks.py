"""Make the finite-element beakers, gels and outlines that the benchmarks read.

python -m tests.benchmarks.make_tanks FOLDER [SEED]

Beakers are in tank radii, with heights from the floor. Outlines are in millimetres.
"""

import json
import sys
from pathlib import Path

import numpy as np

from tests.benchmarks.finite_elements import METAL, PLASTIC, drawing, meshed
from tests.benchmarks.parallel import in_parallel

_BEAKER_SIEMENS, _SHEET_SIEMENS = 0.05 * 0.05, 0.01  # conductivity times radius, and times depth
_ROD, _BALL, _LONG = {"form": "rod"}, {"form": "ball"}, {"form": "rod", "axes": (0.24, 0.1)}
_STAGGERED = {"depth": 2.0, "heights": [0.75, 1.25]}
# The vessel, and then its objects. `bottom` and `top` cut a rod short.
BEAKERS = {
    "ellipse": ({"depth": 2.0}, _LONG),
    "ellipse_shallower": ({"depth": 1.3}, _LONG),
    "ellipse_metal": ({"depth": 2.0}, _LONG | {"ratio": METAL}),
    "lying_bar": ({"depth": 2.0}, _BALL | {"axes": (0.3, 0.12)}),
    "ball": ({"depth": 1.6}, _BALL | {"radius": 0.25}),
    "ball_in_pail": ({"depth": 1.6, "taper_deg": 7.0}, _BALL | {"radius": 0.22}),
    "ball_level_up": ({"depth": 1.6, "rise": 0.05}, _BALL | {"radius": 0.25}),
    "big_ball": ({"depth": 2.0}, _BALL | {"radius": 0.42}),
    "ball_on_floor": ({"depth": 0.7}, _BALL | {"radius": 0.19, "height": 0.21}),
    "puck_on_floor": ({"depth": 0.6}, {"form": None, "radius": 0.22, "top": 0.3}),
    "half_dipped": ({"depth": 2.0}, _ROD | {"radius": 0.16, "bottom": 0.7}),
    "leaning_rod": ({"depth": 2.0}, _ROD | {"radius": 0.14, "lean": 0.15}),
    "two_rods": ({"depth": 2.0}, _ROD | {"radius": 0.18}, _ROD | {"radius": 0.1, "ratio": METAL}),
    "empty_topped_up": ({"depth": 1.8, "rise": 0.06},),
    "empty_warm_on_top": ({"depth": 2.0, "warm": 0.04},),
    "staggered_ball_above": (_STAGGERED, _BALL | {"radius": 0.23, "height": 1.3}),
    "staggered_ball_below": (_STAGGERED, _BALL | {"radius": 0.25, "height": 0.7}),
    "staggered_rod": (_STAGGERED, _ROD | {"radius": 0.15}),
}
GELS = {
    "dish_agar": ({"depth": 0.4}, _ROD | {"radius": 0.26, "ratio": 0.5}),
    "dish_salty_agar": ({"depth": 0.35}, _ROD | {"radius": 0.27, "ratio": 3.0}),
    "dish_faint": ({"depth": 0.35}, _ROD | {"radius": 0.31, "ratio": 1.2}),
    "dish_ellipse": ({"depth": 0.3}, _ROD | {"axes": (0.35, 0.19), "ratio": 0.3}),
    "dish_small": ({"depth": 0.4}, _ROD | {"radius": 0.09, "ratio": 0.5}),
    "carrot": ({"depth": 1.6}, _ROD | {"radius": 0.25, "ratio": 0.3}),
    "salty_rod": ({"depth": 1.6}, _ROD | {"radius": 0.27, "ratio": 4.0}),
    "agar_ball": ({"depth": 2.0}, _BALL | {"radius": 0.4, "ratio": 0.3}),
    "small_ball": ({"depth": 2.0}, _BALL | {"radius": 0.21, "ratio": 0.3}),
    "agar_and_plastic": (
        {"depth": 0.4},
        _ROD | {"radius": 0.28, "ratio": 0.4},
        _ROD | {"radius": 0.15},
    ),
}
_TURN = np.arange(96) * np.pi / 48


def _box(width, length):
    return np.array([width + 1j * length, 1j * length, 0, width])


# The wall's corners, and then each object's centre, semi-axes and ratio.
OUTLINES = {
    "square": (_box(160, 160), (105 + 60j, (17, 17), PLASTIC)),
    "square_corner": (_box(160, 160), (36 + 125j, (14, 14), METAL)),
    "lunch_box_ellipse": (_box(200, 130), (62 + 68j, (24, 12), PLASTIC)),
    "lunch_box_two": (_box(200, 130), (50 + 45j, (16, 16), PLASTIC), (145 + 80j, (13, 13), METAL)),
    "lunch_box_empty": (_box(200, 130),),
    "long_trough": (_box(270, 100), (190 + 50j, (13, 13), PLASTIC)),
    "oval": (115 * np.cos(_TURN) + 75j * np.sin(_TURN), (-52 + 18j, (15, 15), METAL)),
    "chest": (
        np.exp(1j * _TURN) * (100 + 17 * np.cos(2 * _TURN) + 5 * np.sin(3 * _TURN)),
        (45 - 15j, (18, 18), PLASTIC),
    ),
}


def _kind(ratio):
    return "resistive" if ratio < 1 else "conductive"


def _ellipse(occ, centre, axes, turn_deg, height=0.0):
    along = [np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg)), 0]
    return occ.addDisk(centre.real, centre.imag, height, *axes, zAxis=[0, 0, 1], xAxis=along)


def _solid(occ, own, centre, axes, turn_deg, vessel):
    level = np.mean(vessel["heights"])
    if own["form"] == "ball":
        ball = [(3, occ.addSphere(0, 0, 0, axes[1]))]
        if axes[0] != axes[1]:
            occ.dilate(ball, 0, 0, 0, axes[0] / axes[1], 1, 1)
        occ.rotate(ball, 0, 0, 0, 0, 0, 1, np.radians(turn_deg))
        occ.translate(ball, centre.real, centre.imag, own.get("height", level))
        return ball[0][1]
    bottom, top, lean = own.get("bottom", -0.1), own.get("top", 3.0), own.get("lean", 0.0)
    foot = _ellipse(occ, centre + lean * (bottom - level), axes, turn_deg, bottom)
    swept = occ.extrude([(2, foot)], lean * (top - bottom), 0, top - bottom)
    return next(tag for dimension, tag in swept if dimension == 3)


def _beaker(recipe, rng):
    vessel, *objects = recipe
    vessel = {"heights": [vessel["depth"] / 2]} | vessel
    depth, rise, level = vessel["depth"], vessel.get("rise", 0.0), np.mean(vessel["heights"])
    slope, first = np.tan(np.radians(vessel.get("taper_deg", 0.0))), rng.uniform(0, 2 * np.pi)
    with drawing() as occ:
        ends = 1 - slope * level, 1 + slope * (depth + rise - level)
        water = (occ.addCone if slope else occ.addCylinder)(
            0, 0, 0, 0, 0, depth + rise, *ends[: 1 + bool(slope)]
        )
        occ.rotate([(3, water)], 0, 0, 0, 0, 0, 1, np.pi / 16)  # its seam, between two screws
        parts, truths = [], []
        for number, own in enumerate(objects):
            axes = rng.uniform(0.92, 1.08) * np.array(own.get("axes") or [own["radius"]] * 2)
            reach = rng.uniform(0.3, min(0.52, 0.85 - axes[0])) if len(objects) == 1 else 0.5
            centre, turn_deg = reach * np.exp(1j * (first + 2.6 * number)), rng.uniform(0, 180)
            parts.append(_solid(occ, own, centre, axes, turn_deg, vessel))
            ratio = own.get("ratio", PLASTIC)
            truth = {"centre": [centre.real, centre.imag], "radius": np.sqrt(axes.prod())}
            truth |= {"kind": _kind(ratio), "form": own["form"]}
            truth |= {"axes": [*axes], "orientation_deg": turn_deg} if "axes" in own else {}
            truth |= {"height": own["height"]} if "height" in own else {}
            truths.append(truth | ({"ratio": ratio} if PLASTIC < ratio < METAL else {}))
        added = [occ.addBox(-2, -2, depth, 4, 4, 1)] if rise else []
        angles = np.radians(22.5 * np.arange(16) + rng.normal(0, 0.6, 16))
        places = zip(np.cos(angles), np.sin(angles), np.resize(vessel["heights"], 16), strict=True)
        tank = meshed(
            3, water, parts + added, [occ.addSphere(*e, 0.06) for e in places], (0.04, 0.2), 24
        )
    empty = np.where(tank.parts[-1], PLASTIC, 1.0) if rise else np.ones(len(tank.heights))
    filled = rng.normal(1, 0.01) * (1 + vessel.get("warm", 0.0) * tank.heights / depth)
    for own, cells in zip(objects, tank.parts, strict=False):
        filled[cells] *= own.get("ratio", PLASTIC)
    ohms = np.array([tank.ohms(_BEAKER_SIEMENS * each) for each in (empty, filled)])
    return vessel | {"objects": truths}, ohms


def _along(corners, lengths):
    closed = np.append(corners, corners[0])
    so_far = np.append(0, np.abs(np.diff(closed)).cumsum())
    return np.interp(lengths(so_far[-1]) % so_far[-1], so_far, closed)


def _meant_places(corners, errors=0.0):
    return _along(corners, lambda around: around * (np.arange(16) + 0.4) / 16 + errors)


def _outline(recipe, rng):
    corners, *objects = recipe
    with drawing() as occ:
        points = [occ.addPoint(each.real, each.imag, 0) for each in corners]
        sides = [*map(occ.addLine, points, np.roll(points, -1))]
        water, parts, truths = occ.addPlaneSurface([occ.addCurveLoop(sides)]), [], []
        for centre, axes, ratio in objects:
            centre, turn_deg = centre + complex(*rng.uniform(-6, 6, 2)), rng.uniform(0, 180)
            axes = rng.uniform(0.9, 1.1) * np.array(axes)
            parts.append(_ellipse(occ, centre, axes, turn_deg))
            truth = {"centre_mm": [centre.real, centre.imag], "radius_mm": np.sqrt(axes.prod())}
            truths.append(
                truth | {"kind": _kind(ratio), "axes_mm": [*axes], "orientation_deg": turn_deg}
            )
        spots = [
            occ.addDisk(e.real, e.imag, 0, 2, 2)
            for e in _meant_places(corners, rng.normal(0, 0.7, 16))
        ]
        tank = meshed(2, water, parts, spots, (0.5, 4.0), 64)
    empty = np.ones(tank.basis.mesh.nelements)
    filled = rng.normal(1, 0.01) * empty
    for (*_, ratio), cells in zip(objects, tank.parts, strict=True):
        filled[cells] *= ratio
    return truths, np.array([tank.ohms(_SHEET_SIEMENS * each) for each in (empty, filled)])


def _save(path, header, rows):
    np.savetxt(path, rows, "%.7g", ",", header=header, comments="")


def _dealt_until_it_meshes(make, recipe, rng):
    """gmsh fails on a few shapes, with a bare Exception; a slightly different one will do."""
    for _ in range(4):
        try:
            return make(recipe, rng)
        except Exception as error:
            if type(error) is not Exception:
                raise
    return make(recipe, rng)


def _made(job):
    folder, make, name, recipe, seed = job
    rng = np.random.default_rng([seed, *name.encode()])
    truth, z = _dealt_until_it_meshes(make, recipe, rng)
    leads = (
        np.array(
            [(a, a + 1, m, m + 1) for a in range(16) for m in range(16) if 1 < (m - a) % 16 < 15]
        )
        % 16
    )
    a, b, m, n = leads.T
    ohms = (z[:, a, m] - z[:, a, n] - z[:, b, m] + z[:, b, n]).T
    ohms += rng.normal(0, np.hypot(0.004, 3e-4 * ohms))
    names, named = "source_deg,sink_deg,plus_deg,minus_deg", 22.5 * leads
    if make is _outline:
        names, named = names.replace("_deg", ""), leads + 1
        for what, points in (("outline", recipe[0]), ("electrodes", _meant_places(recipe[0]))):
            _save(folder / f"{name}.{what}.csv", "x_mm,y_mm", np.c_[points.real, points.imag])
    _save(folder / f"{name}.csv", f"{names},baseline_ohm,object_ohm", np.hstack([named, ohms]))
    return truth, z


def make_all(root, seed):
    for where, make, recipes in (
        ("outlines", _outline, OUTLINES),
        ("beakers/gels", _beaker, GELS),
        ("beakers", _beaker, BEAKERS),
    ):
        if ((folder := root / where) / "truth.json").exists():
            print(f"{folder}: is made already, and is left as it is")
            continue
        folder.mkdir(parents=True, exist_ok=True)
        made = in_parallel(_made, [(folder, make, *each, seed) for each in recipes.items()])
        truths, matrices = (dict(zip(recipes, e, strict=True)) for e in zip(*made, strict=True))
        np.savez(folder / "transfer.npz", **matrices)
        (folder / "truth.json").write_text(json.dumps(truths, indent=1))
        print(f"{folder}: {len(truths)} tanks", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    make_all(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0)
