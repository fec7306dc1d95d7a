"""Numbers as Python, MATLAB or JSON print them: `name = [1.8, 0.81]`."""

import re

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arrays

_LIST = re.compile(
    r"""(?:\b(?P<name>[A-Za-z_][\w.]{0,60})["']?[ \t]*[=:]\s*(?:[\w.]{0,20}array\()?)?"""
    r"\[(?P<body>\s*(?=[-+−.(\d\[%#]|np\.|nan|array)(?:[^\[\]]++|\[[^\[\]]*+\])*+)\]",
    re.IGNORECASE,
)
_NO_DIGIT = re.compile(r"\D+")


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
            if row := [plain_number(field.strip("()")) for field in fields if field != ")"]:
                rows.append(row)
        except ValueError:
            raise InputError(f"{name} is not all numbers") from None
    if not has_marks and ("," in body or len({len(row) for row in rows}) > 1):
        rows = [[value for row in rows for value in row]]  # one list, wrapped over lines
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"the rows of {name} are not all of one length")
    array = np.array(rows, ndmin=2)
    return np.asarray(array if array.imag.any() else array.real)


def read_lists(text: str) -> Arrays | None:
    """None unless most of its numbers are in lists. Lists of one name are the frames of one."""
    matches = [each for each in _LIST.finditer(text) if re.search(r"\d", each["body"])]
    in_lists = sum(len(_NO_DIGIT.sub("", each["body"])) for each in matches)
    if 2 * in_lists <= len(_NO_DIGIT.sub("", text)):
        return None
    if text.count("[") > text.count("]"):
        raise InputError("a list is opened and never closed; is it cut short?")
    found: dict[str, list[Floats]] = {}
    for match in matches:
        name = match["name"] or "array"
        found.setdefault(name, []).append(_listed_array(name, match["body"]))
    arrays, notes = {}, []
    for name, lists in found.items():
        width = max(lists, key=np.size).shape[1]
        whole = [each for each in lists if each.shape[1] == width]
        arrays[name] = np.vstack(whole)
        if short := len(lists) - len(whole):
            notes.append(f"{short} lists are not whole frames of {width}, and are left out.")
    return Arrays(arrays, tuple(notes))
