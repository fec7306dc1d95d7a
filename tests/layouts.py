"""Random tanks written in random layouts, by loops that share nothing with the reader."""

from collections import Counter
from functools import partial

import numpy as np
from scipy.io import savemat

from eitgui import InputError, ReadOptions, load
from eitgui.api import solve
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.placement import empty_tank
from eitgui.physics.wiring import Wiring
from tests.ragged_tanks import lobed
from tests.tanks import miss

PLASTIC = lobed(0.4 + 0.3j, 0.15, 3, 0.0)


def electrode_rows(count=16, drive=1, sense=1, rotated=False, whole=False):
    """A sense span of 0 gives potentials against the sink."""
    rows = []
    for source in range(count):
        sink = (source + drive) % count
        for step in range(count):
            plus = (step + source * rotated) % count
            minus = (plus + sense) % count if sense else sink
            if whole or not ({plus, minus} if sense else {plus}) & {source, sink}:
                rows.append((source, sink, plus, minus))
    return np.array(rows)


def two_frames(rows, thing=PLASTIC, rng=None, unevenness_deg=0.0, water=None, noise=1e-4):
    rng, count = rng or np.random.default_rng(0), rows.max() + 1
    angles_deg = (np.arange(count) * 360 / count + rng.normal(0, unevenness_deg, count))[rows]
    empty = water.empty(angles_deg, 0.02) if water else empty_tank(angles_deg, 0.004)
    filled = empty + Scatterers([thing.outline], [thing.reflection], Wiring(angles_deg)).change
    return np.array([empty, filled]) + noise * rng.standard_normal((2, len(rows)))


def on_all_electrodes(count, thing=PLASTIC, rng=None):
    """Cosines and sines of current, a row for each; and their potentials, empty and filled."""
    angles = np.arange(count) * 2 * np.pi / count
    orders = np.arange(1, count // 2 + 1)[:, None]
    currents = np.vstack([np.cos(orders * angles), np.sin(orders[:-1] * angles)])
    steps = two_frames(electrode_rows(count, whole=True), thing, rng, noise=2e-5).reshape(
        2, count, count
    )
    drops = np.cumsum(currents, axis=1) @ steps  # each pattern is a sum of adjacent drives
    volts = drops - np.cumsum(drops, axis=2)
    return currents, volts - volts.mean(axis=2, keepdims=True)


def _outcome_of_all_electrodes(seed, folder, thing, clean, rng):
    currents, volts = on_all_electrodes(int(rng.choice([12, 16, 16, 20])), thing, rng)
    frames, is_turned, is_last = int(rng.choice([1, 3, 7, 40])), *(rng.random(2) < 0.5)
    names = rng.choice(["I", "cur", "pattern", "A"]), rng.choice(["V", "frames", "U", "B"])
    strays = _strays(rng)
    for name, own in zip(("empty", "object"), volts, strict=True):
        stack = own + (2e-5 if clean else 4e-4) * rng.standard_normal((frames, *own.shape))
        stack = stack.swapaxes(1, 2) if is_turned else stack
        stack = np.moveaxis(stack, 0, 2) if is_last else stack
        arrays = (currents.T if is_turned else currents), 37 * np.squeeze(stack)
        savemat(folder / f"{seed}-{name}.mat", dict(zip(names, arrays, strict=True)) | strays())
    try:
        found = solve(load(folder / f"{seed}-object.mat", folder / f"{seed}-empty.mat"), frame=1)
    except InputError:
        return "refused"
    if not found.is_explained:
        return "refused"
    return "right" if miss(found, thing.centre) < 0.05 else "misread"


def _strays(rng):
    """What a logger keeps beside its readings. Some is alike in every file, and some is not."""
    kinds = {
        "nodes": partial(np.array, rng.random((int(rng.integers(50, 600)), 2))),
        "gains": partial(np.array, rng.uniform(1, 9, int(rng.choice([16, 208, 256])))),
        "clock": lambda: rng.uniform(0, 99) + np.arange(256) / 10,
        "celsius": partial(rng.normal, 21, 0.1, 40),
        "hertz": partial(float, 1e4),
    }
    kept = {name: each for name, each in kinds.items() if rng.random() < 0.4}
    return lambda: {name: each() for name, each in kept.items()}


_LEAD_NAMES = (
    ("A", "B", "M", "N"),
    ("I+", "I-", "V+", "V-"),
    ("force_p", "force_n", "sense_p", "sense_n"),
    ("C1", "C2", "P1", "P2"),
    ("e1", "e2", "e3", "e4"),
)
_OTHER_NAMES = {
    "row": ("index", "No", "k"),
    "clock": ("time_s", "t", "elapsed"),
    "real": ("Re", "real", "V (mV)", "Vr", "signal"),
    "imaginary": ("Im", "imag", "quadrature", "Vi", "other"),
    "current": ("I", "current_mA", "Amps", "load"),
    "frequency": ("freq", "Hz", "setting"),
    "phase": ("phase", "Phase (deg)", "lag"),
    "doubt": ("std", "error", "spread"),
}


def _with_other_columns(stem, frames, rows, may_list_leads, rng):
    """A file for each frame, with some of the things that loggers write beside the readings."""
    kinds = [each for each in _OTHER_NAMES if each == "real" or rng.random() < 0.35]
    names = [rng.choice(_OTHER_NAMES[each]) for each in kinds]
    leads = rng.permutation(4) if may_list_leads and rng.random() < 0.4 else []
    names = [*np.array(_LEAD_NAMES[rng.integers(5)])[leads], *names] if len(leads) else names
    separator, first = rng.choice([",", ";", "\t"]), rng.integers(2)
    header = rng.choice(["", separator.join(names), f"# Run 7\n# {separator.join(names)}"])
    turns = rng.uniform(0.03, 0.3) * (1 + 0.02 * may_list_leads * rng.standard_normal(len(rows)))
    unevenness = rng.choice([0, 0.02, 0.3])
    for name, values in zip(("empty", "object"), frames, strict=True):
        amps = np.exp(unevenness * rng.standard_normal(rows.max() + 1))[rows[:, 0]]
        amps *= 1 + 2e-4 * rng.standard_normal(len(rows))
        volts = 37 * values * (amps if "current" in kinds else 1)
        columns = {
            "row": np.arange(len(rows)) + 1,
            "clock": rng.uniform(0, 999) + np.cumsum(rng.uniform(0.01, 0.03, len(rows))),
            "real": volts,
            "imaginary": -turns * volts,
            "current": 1e-3 * amps,
            "frequency": np.full(len(rows), 1e4),
            "phase": rng.normal(-5, 1, len(rows)),
            "doubt": np.abs(rng.normal(0, 0.004, len(rows))),
        }
        table = np.column_stack([*(rows[:, k] + first for k in leads), *map(columns.get, kinds)])
        np.savetxt(f"{stem}-{name}.txt", table, "%.8g", separator, header=header, comments="")
    return f"{stem}-object.txt", f"{stem}-empty.txt"


def _values(recording):
    return np.array([recording.frames[-1].baseline_ohm, recording.frames[-1].object_ohm])


def _change_agrees(read, written):
    """Each reading's ratio to its baseline, which no unit or sign alters."""
    strong = np.abs(written[0]) > np.median(np.abs(written[0]))
    read, written = (each[1, strong] / each[0, strong] for each in (read, written))
    return np.quantile(np.abs(read - written), 0.9) < 0.003


def outcome(seed, folder):
    """Whether the file was clean; and "right", "refused" or "misread"."""
    rng, clean = np.random.default_rng([seed, 17]), seed % 2 == 0
    count = int(rng.choice([8, 12, 16, 16, 16, 16, 20]))
    drive = int(rng.integers(1, count // 2 + 1))
    sense = int(rng.choice([0, 1, 1, drive, rng.integers(1, count // 2 + 1)]))
    whole = rng.random() < 0.5
    order = "rotated" if rng.random() < 0.5 else "eidors"
    rows = electrode_rows(count, drive, sense, order == "rotated", whole)
    thing = lobed(
        rng.uniform(0.3, 0.6) * np.exp(7j * rng.random()),
        rng.uniform(0.12, 0.25),
        3,
        0.1,
        rng.choice([-1.0, 1.0]),
    )
    if seed % 10 > 7:
        return clean, _outcome_of_all_electrodes(seed, folder, thing, clean, rng)
    water = Cylinder(rng.uniform(1, 2.5), 0.5, 0.1) if rng.random() < 0.3 else None
    frames = two_frames(rows, thing, rng, 0.3 if clean else 1.0, water, 1e-4 if clean else 6e-4)
    on_drive = (rows[:, :2, None] == rows[:, None, 2:]).any(axis=(1, 2))
    if sense and rng.random() < 0.4:
        frames[:, on_drive] = 0
    if not clean:
        frames *= np.exp(rng.choice([0.05, 0.2, 0.5]) * rng.standard_normal(len(rows)))
        if sense and rng.random() < 0.3:  # weak channels are amplified more
            frames /= (np.abs(empty_tank(rows * 360 / count, 0.004)) + 0.005) ** rng.uniform(0.5, 1)
    frames = np.abs(frames) if sense and rng.random() < 0.4 else frames * rng.choice([-1, 1])
    np.save(folder / f"{seed}.npy", 37 * frames)
    paths = [folder / f"{seed}.npy"]
    if seed % 4 > 1:
        paths = _with_other_columns(folder / str(seed), frames, rows, bool(sense), rng)
    elif seed % 8 < 2:
        paths, strays = [folder / f"{seed}-{e}.mat" for e in ("object", "empty")], _strays(rng)
        for path, values in zip(paths, 37 * frames[::-1], strict=True):
            savemat(path, {"meas": values} | strays())
    try:
        read = load(*paths)
    except InputError:
        return clean, "refused"
    wanted = (rows[~on_drive] if sense else electrode_rows(count, drive, 1)) * 360 / count
    data = read.frames[-1]
    found = data.placements_deg
    if len(paths) > 1:  # unnamed columns cannot say which end of a pair is which; it is only a sign
        found, wanted = (np.sort(each.reshape(-1, 2, 2)) for each in (found, wanted))
    right = found.shape == wanted.shape and np.allclose(found, wanted)
    if right and len(paths) > 1:
        plain = ReadOptions(drive_span=drive, single_ended=True, order=order)
        values = (
            frames[:, ~on_drive] if sense else _values(load(folder / f"{seed}.npy", None, plain))
        )
        right = len(read.frames) == 1 and _change_agrees(_values(read), values)
    return clean, "right" if right else "misread"


def outcomes(seeds, folder):
    return Counter(outcome(seed, folder) for seed in seeds)
