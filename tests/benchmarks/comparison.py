"""pyEIT on the same recordings, in the same process."""

import time
from itertools import product

import numpy as np

from eitgui import solve
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.tanks import ktc, ktc_truth, miss, true_centre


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
    image = image.real / image.real[np.abs(image.real).argmax()]
    x, y = np.average(
        mesh.elem_centers[:, :2], axis=0, weights=(image > threshold) * image * mesh.elem_areas
    )
    return complex(x, y)


def _image(solver, data, rows):
    """With drift taken out first, which pyEIT does not do by itself."""
    baseline, filled = data.baseline_ohm[rows], data.object_ohm[rows]
    return solver.solve(filled / np.median(filled / baseline), baseline)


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

    errors = {}
    for power, weight in product((0.0, 0.25, 0.5, 0.75, 1.0), 10.0 ** np.arange(-6, 3)):
        solver.H = solver._compute_h(solver.J, power, weight, "kotre")
        images = [_image(solver, each.frame(), rows) for each in recordings]
        for threshold in (0.25, 0.5, 0.75):
            gaps = [
                abs(_centre(mesh, image, threshold) - true_centre(row))
                for image, row in zip(images, truths, strict=True)
            ]
            errors[power, float(weight), threshold] = np.median(gaps)
    best = min(errors, key=errors.get)
    ours = np.median(
        [miss(solve(each), true_centre(row)) for each, row in zip(recordings, truths, strict=True)]
    )
    show(
        f"pyEIT's median centre error from {len(rows)} readings, (p, λ, threshold) = {best}",
        errors[best],
    )
    show(
        "the same at the usual threshold of a half",
        min(e for key, e in errors.items() if key[2] == 0.5),
    )
    at_most("ours", ours, errors[best])
    show("pyEIT's mesh, set-up and solve, s", np.median(theirs_s))
    show("pyEIT for each further frame, ms", 1000 * further_s)
    show("ours, file to answer, s", ours_s)
    at_least("times faster", np.median(theirs_s) / ours_s, 5)
