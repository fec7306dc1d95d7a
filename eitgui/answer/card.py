"""The answer in words, once for the window, the terminal, a notebook and the report."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from eitgui.answer import quantities
from eitgui.answer.faults import fault_lines
from eitgui.answer.findings import Findings
from eitgui.answer.found import Found
from eitgui.answer.materials import at_frequency, material_of
from eitgui.answer.rivals import rival_lines
from eitgui.answer.words import NUMBERS, length_unit, span, unbroken

Rows = list[tuple[str, str]]
_HEADLINES = {
    "ok": "Found one anomaly",
    "several": "Found {} anomalies",
    "no_anomaly": "No anomaly",
    "underdetermined": "Cannot tell yet",
    "poor_fit": "Nothing fits",
}
_SOURCES = {"stated": "as stated", "assumed": "by assumption"}


class Card(NamedTuple):
    headline: str
    remarks: list[str]  # what is wrong with the bench; why there is no object; what else it may be
    tables: dict[str, Rows]  # by the object or the form; one alone has no name
    notes: tuple[str, ...] = ()
    footnote: str = ""  # what the sizes assume

    def body_text(self) -> list[str]:
        lines = list(self.remarks)
        for title, rows in self.tables.items():
            lines += [title] * bool(title) + [f"  {name:9} {text}" for name, text in rows]
        return lines + [self.footnote] * bool(self.footnote)

    def text(self, after_the_headline: str = "") -> str:
        notes = (f"Note: {each}" for each in self.notes)
        return "\n".join([self.headline + after_the_headline, *self.body_text(), *notes])

    def body_html(self, faint: str = "gray") -> str:
        """In the part of HTML that Qt shows. `faint` is the colour of the rows' names."""
        style = f"color: {faint}; padding-right: 10px; white-space: nowrap"
        parts = [f"<div>{escape(unbroken(each))}</div>" for each in self.remarks]
        parts.append("<table cellspacing=0>")
        for title, rows in self.tables.items():
            parts += [f"<tr><td colspan=2><b>{title}</b></td></tr>"] * bool(title)
            parts += [
                f'<tr><td style="{style}">{name}</td><td>{escape(unbroken(text))}</td></tr>'
                for name, text in rows
            ]
        return "".join(parts) + f'</table><div style="color: {faint}">{self.footnote}</div>'

    def html(self) -> str:
        notes = "".join(f"<p>Note: {escape(each)}</p>" for each in self.notes)
        return f"<b>{self.headline}</b>{self.body_html()}{notes}"


def headline(findings: Findings) -> str:
    if findings.has_only_faults:
        return "The bench is at fault"
    words = "Too faint to see" if findings.object_is_in else _HEADLINES[findings.verdict]
    return words.format(NUMBERS[len(findings.objects)]) + ", provisionally" * findings.provisional


def in_one_line(findings: Findings) -> str:
    """Each object's place and size; or with none, the headline."""
    each = (
        f"{quantities.place(e, findings.radius_mm)}, {quantities.size(e, findings.radius_mm)}"
        for e in findings.objects
    )
    return "; ".join(each) or headline(findings)


def _ruled_out(findings: Findings) -> str:
    if findings.ruled_out_radius is None:
        return ""
    factor, unit = length_unit(findings.radius_mm)
    across = f"{float(f'{2 * factor * findings.ruled_out_radius:.2g}'):g} {unit} across or more"
    if findings.ruled_out_within:
        reach = f"{factor * findings.ruled_out_within:.2g} {unit}"
        return f"A {findings.form} {across}, within {reach} of the ring's plane, would have shown. "
    return f"An object {across} would have shown. "


def _remarks(findings: Findings, with_orders: bool) -> Iterator[str]:
    yield from fault_lines(findings)
    if findings.objects and not findings.objects[0].has_size:
        yield findings.advice
    if not findings.objects:
        state = findings.advice.partition(". ")[0].rstrip(".") + "."
        yield _ruled_out(findings) + (findings.advice if with_orders else state)
    elif len(findings.to_draw) > len(findings.objects):
        which = "these readings" if findings.tank.stagger else "a level ring"
        yield f"It is a ball or a rod: {which} cannot tell. State the form for one answer."
    yield from rival_lines(findings)


def _rows(found: Found, findings: Findings) -> Iterator[tuple[str, str]]:
    radius_mm, is_alone = findings.radius_mm, len(findings.to_draw) == 1
    number = quantities.nearest_electrode(found, findings.ring_deg)
    yield (
        "Place",
        quantities.place(found, radius_mm) + f", towards electrode {number}" * bool(number),
    )
    if found.half_height is not None:
        yield "Height", quantities.height(found, radius_mm)
    if found.has_size:
        yield "Size", quantities.size(found, radius_mm)
    is_named = (
        findings.tank.water and found.form_is_sure and len(findings.to_draw) == len(findings.best)
    )
    if found.has_shape and (is_alone or is_named or found.shape_resolved):
        yield "Shape", f"a {found.form}; " * bool(is_named) + quantities.shape(found)
    yield "Material", material_of(found, findings.water_s_per_m)


def _of_the_water(findings: Findings) -> Rows:
    """A flat tank needs no word."""
    tank, (factor, unit) = findings.tank, length_unit(findings.radius_mm)
    if tank.depth_interval is None or not findings.is_explained:
        return []
    source = _SOURCES.get(tank.source, "by the baseline")
    rows = [("Depth", f"{span(tank.depth_interval, factor)} {unit}, {source}")]
    if findings.level_has_changed and findings.level and findings.level_interval:
        way = "risen" if findings.level > 0 else "fallen"
        ends = sorted(map(abs, findings.level_interval))
        rows.append(("Level", f"{way} by {span(ends, factor)} {unit}; this is allowed for"))
    return rows


def _footnote(findings: Findings) -> str:
    forms = {each.form for each in findings.to_draw if each.material_source == "assumed"}
    if "rod" in forms and not findings.tank.water:
        return "A gel, or an object that fills only part of the depth, would be wider."
    return "A gel or a vegetable would be wider." * bool(forms)


def card_of(findings: Findings, with_orders: bool = True) -> Card:
    """Without orders it says only how things stand, since a session's top line gives those."""
    tables, each = {}, findings.to_draw
    for number, found in enumerate(each, start=1):
        name = f"Anomaly {number}" if findings.verdict == "several" else f"If a {found.form}"
        name += "" if found.is_sure else ", unsure"
        tables[name * (len(each) > 1)] = list(_rows(found, findings))
    if findings.spectrum:
        tables["Conductivity"] = [*map(at_frequency, findings.spectrum)]
    if water := _of_the_water(findings):
        tables["The water"] = water
    remarks = list(_remarks(findings, with_orders))
    return Card(headline(findings), remarks, tables, findings.notes, _footnote(findings))
