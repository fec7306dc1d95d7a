"""pyEIT on the same recordings, in the same process."""

import time
from itertools import product

import numpy as np

from eitgui import Assumptions, solve
from eitgui.inference.image import Imager
from eitgui.inference.model.problem import Problem
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.tanks import ktc, ktc_objects, ktc_truth, matched, miss, true_centre


def _protocol(recording):
    """pyEIT needs the same number of readings for each drive: the most that all of them have."""
    from pyeit.eit.protocol import PyEITProtocol

    # Its electrode 0 is at 180°, and it counts clockwise.
    electrodes = np.round((180 - recording.frame().placements_deg) / 11.25).astype(int) % 32
    starts = np.flatnonzero((np.diff(electrodes[:, :2], axis=0) != 0).any(axis=1)) + 1
    drives = np.split(np.arange(len(electrodes)), starts)
    rows = np.array([each[: min(map(len, drives))] for each in drives])
    return PyEITProtocol(
        electrodes[rows[:, 0], :2], electrodes[rows, 2:], np.ones(rows.size, bool)
    ), rows.ravel()


def _centre(mesh, image, threshold):
    """The centroid of the elements beyond a share of the image's extreme."""
    corners = mesh.node[mesh.element] @ [1, 1j, 0]
    areas = np.abs(((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag)
    image = image.real / image.real[np.abs(image.real).argmax()]
    return np.average(corners.mean(axis=1), weights=(image > threshold) * image * areas)


def _image(solver, data, rows, undrift=False):
    """pyEIT has no model of drift. `undrift` helps it by taking the drift out first."""
    baseline, filled = data.baseline_ohm[rows], data.object_ohm[rows]
    return solver.solve(filled / (np.median(filled / baseline) if undrift else 1), baseline)


def _blob_centres(mesh, image, truths, threshold):
    """For each true object, the centroid of the image of its sign that is nearest to it.

    That tells pyEIT how many objects there are, of what kind, and roughly where.
    """
    corners = mesh.node[mesh.element] @ [1, 1j, 0]
    areas = np.abs(((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag)
    middles = corners.mean(axis=1)
    nearest = np.abs(middles[:, None] - [truth.centre for truth in truths]).argmin(axis=1)
    for index, truth in enumerate(truths):
        own = image.real * (nearest == index) * (1 if truth.kind == "conductive" else -1)
        weights = (own > threshold * own.max()) * own * areas
        yield np.average(middles, weights=weights) if weights.sum() > 0 else np.inf


def _on_pairs(mesh, solver, rows, their_solve_s, their_frame_s):
    pairs = {name: truths for name, truths in ktc_objects().items() if len(truths) == 2}
    frames, errors = {name: ktc(name).frame() for name in pairs}, []
    for power, weight in product((0.0, 0.25, 0.5, 0.75, 1.0), 10.0 ** np.arange(-6, 3)):
        solver.H = solver._compute_h(solver.J, power, weight, "kotre")
        for sign, undrift, threshold in product((1, -1), (False, True), (0.25, 0.5, 0.75)):
            gaps = []
            for name, truths in pairs.items():
                image = sign * _image(solver, frames[name], rows, undrift)
                centres = np.array([*_blob_centres(mesh, image, truths, threshold)])
                gaps += np.abs(centres - [truth.centre for truth in truths]).tolist()
            errors.append(np.median(gaps))
    ours = [
        miss(each, truth.centre)
        for name, truths in pairs.items()
        for each, truth in matched(solve(ktc(name)).objects, truths)
    ]
    at_most("pairs: our median centre error against pyEIT's best", np.median(ours), min(errors))
    ours_s = np.median([seconds(lambda name=name: solve(ktc(name))) for name in pairs])
    at_most("pairs: file to answer, s", ours_s, their_solve_s)
    frame = next(iter(frames.values()))
    imager = Imager(Problem(frame, Assumptions()))
    image_s = np.median([seconds(lambda: imager.image(frame)) for _ in range(50)])
    at_most("our image for each further frame, ms", 1000 * image_s, 2000 * their_frame_s)


def pyeit():
    """pyEIT's one-step JAC solver on its default mesh, tuned on these very tanks."""
    from pyeit.eit.jac import JAC
    from pyeit.mesh import create

    truths = ktc_truth(1)
    recordings = [ktc(row["file"]) for row in truths]
    protocol, rows = _protocol(recordings[0])
    theirs_s = []
    for _ in range(3):
        start = time.perf_counter()
        mesh = create(32)
        solver = JAC(mesh, protocol)
        solver.setup(p=0.5, lamb=0.01, method="kotre")
        _image(solver, recordings[0].frame(), rows)
        theirs_s.append(time.perf_counter() - start)
    further_s = np.median(
        [seconds(lambda: _image(solver, recordings[0].frame(), rows)) for _ in range(20)]
    )
    ours_s = np.median([seconds(lambda row=row: solve(ktc(row["file"]))) for row in truths * 3])

    errors, true = {}, [true_centre(row) for row in truths]
    for power, weight in product((0.0, 0.25, 0.5, 0.75, 1.0), 10.0 ** np.arange(-6, 3)):
        solver.H = solver._compute_h(solver.J, power, weight, "kotre")
        for undrift, threshold in product((False, True), (0.25, 0.5, 0.75)):
            centres = [
                _centre(mesh, _image(solver, each.frame(), rows, undrift), threshold)
                for each in recordings
            ]
            errors[undrift, threshold, power, float(weight)] = np.abs(np.subtract(centres, true))
    ours = [miss(solve(each), centre) for each, centre in zip(recordings, true, strict=True)]
    show("our centre errors", np.round(ours, 4).tolist())
    for name, keys in (
        ("best regularisation", [key for key in errors if key[1] == 0.5]),
        ("best regularisation and best threshold", list(errors)),
    ):
        best = min(keys, key=lambda key: np.median(errors[key]))
        show(f"pyEIT, {name} (undrift, threshold, p, λ) = {best}", errors[best].round(4).tolist())
        at_most("  our median against its median", np.median(ours), np.median(errors[best]))
    held_out = [
        min(errors.values(), key=lambda each, k=k: np.median(np.delete(each, k)))[k]
        for k in range(len(true))
    ]
    at_most(
        "ours against pyEIT tuned on the other four tanks", np.median(ours), np.median(held_out)
    )
    show("pyEIT's mesh, set-up and solve, s", np.median(theirs_s))
    show("pyEIT for each further frame, ms", 1000 * further_s)
    show("ours, file to answer, s", ours_s)
    at_least("times faster", np.median(theirs_s) / ours_s, 50)
    three_s = min(seconds(lambda: solve(ktc("level6_2.mat"))) for _ in range(2))
    at_least("three objects, times faster", np.median(theirs_s) / three_s, 5)
    _on_pairs(mesh, solver, rows, np.median(theirs_s), further_s)
