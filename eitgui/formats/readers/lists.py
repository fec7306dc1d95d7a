"""Numbers as Python, MATLAB or JSON print them: `name = [1.8, 0.81]`."""

import re

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.arrays import Arrays
from eitgui.physics.arrays import Floats

_LIST = re.compile(
    r"""(?:\b(?P<name>[A-Za-z_][\w.]{0,60})["']?[ \t]*[=:]\s*(?:[\w.]{0,20}array\()?)?"""
    r"\[(?P<body>\s*(?=[-+−.(\d\[%#]|np\.|nan|array)(?:[^\[\]]++|\[[^\[\]]*+\])*+)\]",
    re.IGNORECASE,
)


def plain_number(field: str) -> complex:
    """Brackets are numpy's for a complex number, but a spreadsheet's for a negative one."""
    return (
        complex(re.sub("i$", "j", field))
        if field.rstrip(")").endswith(("i", "j"))
        else float(field)
    )


def _listed_array(name: str, body: str) -> Floats:
    """Its rows end at a semicolon or an inner bracket; or, failing those, at each line's end."""
    body = re.sub(
        r"np\.\w+\(([^()]*)\)|array\(|\.\.\.[ \t]*\n", r" \1 ", re.sub("[#%].*", "", body)
    )
    if "..." in body:
        raise InputError(f"{name} was printed in short, with ... for most of its values")
    has_marks = bool(re.search(r"[;\[]", body))
    rows = []
    for part in re.split(r"[;\[\]]" if has_marks else r"\n", body):
        fields = re.findall(r"[^\s,]+", part.replace("−", "-"))
        try:
            rows += (
                [[plain_number(field.strip("()")) for field in fields if field != ")"]]
                if fields
                else []
            )
        except ValueError:
            raise InputError(f"{name} is not all numbers") from None
    if not has_marks and ("," in body or len({len(row) for row in rows}) > 1):
        rows = [[value for row in rows for value in row]]  # one list, wrapped over lines
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"the rows of {name} are not all of one length")
    array = np.array(rows)
    return np.asarray(array if array.imag.any() else array.real)


def read_lists(text: str) -> Arrays | None:
    """None unless most of its numbers are in lists. Lists of one name are the frames of one."""
    found: dict[str, list[Floats]] = {}
    for match in _LIST.finditer(text):
        name = match["name"] or "array"
        found.setdefault(name, []).append(_listed_array(name, match["body"]))
    if found and text.count("[") > text.count("]"):
        raise InputError("a list is opened and never closed; is it cut short?")
    arrays = {}
    for name, lists in found.items():
        width = max(lists, key=np.size).shape[1]
        arrays[name] = np.vstack([each for each in lists if each.shape[1] == width])
    in_lists = sum(len(match["body"]) for match in _LIST.finditer(text))
    return Arrays(arrays) if 2 * in_lists > len(re.sub(r"[^\d]", "", text)) else None
