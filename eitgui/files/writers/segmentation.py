"""The objects as an image, in the form of the Kuopio Tomography Challenge 2023."""

import io
from pathlib import Path

import numpy as np

from eitgui.answer.findings import Findings
from eitgui.arrays import Integers
from eitgui.disk import write_bytes
from eitgui.errors import InputError
from eitgui.inference.image import pixel_centres
from eitgui.physics import polygon

_SIDE = 256
_PALETTE = [255, 255, 255, 0, 114, 178, 213, 94, 0]  # white, blue and orange


def segmentation(findings: Findings) -> Integers:
    """Over the box that holds the tank, top row first: 1 if resistive, 2 if conductive, else 0."""
    pixels = pixel_centres(findings.tank.wall, _SIDE).ravel()
    labels = np.zeros(len(pixels), np.uint8)
    for found in findings.objects:
        if not found.has_size:
            raise InputError("the answer is only a place, so it has no outline to draw")
        labels[polygon.are_inside(found.edge, pixels)] = 1 + (found.kind == "conductive")
    return labels.reshape(_SIDE, _SIDE)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".mat"):
        raise InputError(f"{path}: a segmentation's name must end in .png or .mat")


def export_segmentation(findings: Findings, path: Path) -> None:
    """A PNG has the labels as its palette's indices. A MAT file has them as `reconstruction`."""
    from PIL import Image
    from scipy.io import savemat

    check_ending(path)
    if not findings.is_explained:
        raise InputError("there is no answer to make a segmentation of")
    labels, stream = segmentation(findings), io.BytesIO()
    if path.suffix.lower() == ".mat":
        savemat(stream, {"reconstruction": labels})  # type: ignore[arg-type]
    else:
        image = Image.fromarray(labels)
        image.putpalette(_PALETTE)
        image.save(stream, "png")
    write_bytes(path, stream.getvalue())
