"""The answer as a card: a headline, and a small table for each object."""

from typing import NamedTuple

from eitgui.arrays import Floats
from eitgui.inference.estimate import Estimate, Found
from eitgui.wording import answers
from eitgui.wording.faults import fault_lines
from eitgui.wording.materials import at_frequency, material_of

Rows = list[tuple[str, str]]


class Card(NamedTuple):
    headline: str
    remarks: list[str]  # what is wrong with the bench; and with no object, why not
    tables: dict[str, Rows]  # by the object or the form; one alone has no name


def _rows(found: Found, estimate: Estimate, radius_mm: float | None, ring_deg: Floats) -> Rows:
    (_, x), (_, y), (_, across) = answers.place_and_size(found, radius_mm)
    place, is_alone = f"x = {x}, y = {y}", len(estimate.to_draw) == 1
    if is_alone and (number := answers.nearest_electrode(found, ring_deg)):
        place += f", towards electrode {number}"
    rows = [("Place", place)]
    if found.half_height is not None:
        rows.append(("Height", answers.height(found, radius_mm)))
    rows.append(("Size", f"{across} across"))
    if is_alone or found.shape_resolved:
        is_named = is_alone and estimate.tank.water is not None
        rows.append(("Shape", f"a {found.form}; " * is_named + answers.shape(found)))
    if len(estimate.forms) < 2 or estimate.several or found.material_source == "measured":
        rows.append(("Material", material_of(found, estimate.water_s_per_m)))
    return rows


def card_of(
    estimate: Estimate, radius_mm: float | None, ring_deg: Floats, with_orders: bool = True
) -> Card:
    """Without orders it says only how things stand, since a session's top line gives those."""
    remarks = list(fault_lines(estimate, is_numbered=len(ring_deg) > 0))
    if not estimate.objects:
        advice = (
            estimate.advice if with_orders else estimate.advice.partition(". ")[0].rstrip(".") + "."
        )
        remarks.append(answers.ruled_out(estimate, radius_mm) + advice)
    elif len(estimate.to_draw) > len(estimate.objects):
        remarks.append(f"It is {estimate.kind}, and may be a ball or a rod.")
    tables = {}
    for number, found in enumerate(estimate.to_draw, start=1):
        name = f"Anomaly {number}" if estimate.several else f"If a {found.form}"
        tables[name * (len(estimate.to_draw) > 1)] = _rows(found, estimate, radius_mm, ring_deg)
    if estimate.spectrum:
        tables["Conductivity"] = [*map(at_frequency, estimate.spectrum)]
    return Card(answers.headline(estimate), remarks, tables)
