"""A page to print at true size, with a rule to check that by."""

from collections.abc import Sequence

_RULE_MM = 100

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<style>
@page {{ size: landscape; margin: 12mm }}
body {{ font: 10pt sans-serif; margin: 0 }}
svg {{ display: block; margin: 4mm 0; break-inside: avoid; overflow: visible }}
path, rect, circle {{ fill: none; stroke: black; stroke-width: .2 }}
text {{ font-size: 3.2px; text-anchor: middle }}
p {{ max-width: 240mm; margin: 2mm 0 }}
</style>
<p>{what}
Print at 100%, never "fit to page", and check the rule.</p>
<p>{how}</p>
{pictures}
</html>
"""


def picture(
    width_mm: float, height_mm: float, parts: Sequence[str], left_mm: float = 0, top_mm: float = 0
) -> str:
    """Return SVG whose unit is the millimetre."""
    size = f'width="{width_mm:.2f}mm" height="{height_mm:.2f}mm"'
    box = f"{left_mm:g} {top_mm:g} {width_mm:.2f} {height_mm:.2f}"
    return f'<svg {size} viewBox="{box}">{"".join(parts)}</svg>'


def page(title: str, what: str, how: str, pictures: Sequence[str]) -> str:
    """All are HTML."""
    ticks = "".join(f"M{mm} 0v3" for mm in range(0, _RULE_MM + 1, 10))
    rule = [f'<path d="M0 3H{_RULE_MM}{ticks}"/>', f'<text x="50" y="7">{_RULE_MM} mm</text>']
    drawn = "\n".join([picture(_RULE_MM, 8, rule), *pictures])
    return _PAGE.format(title=title, what=what, how=how, pictures=drawn)
