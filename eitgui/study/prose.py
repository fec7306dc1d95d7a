"""A study in words: its tables as they are shown, and its methods paragraph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eitgui.study.plan import WHOLE, Study
from eitgui.study.results import Results
from eitgui.study.summary import Record, run_records

_METHODS = {
    "bayes": "Posterior",
    "direct": "Direct method",
    "newton": "Newton's method",
    "chosen": "{}chosen readings",
    "random": "{}random readings",
    "all": "Whole frame",
    "greit": "GREIT",
    "jac": "Gauss–Newton",
}
MOST_RUNS_LISTED = 300
_HEADINGS = {
    "name": "Run",
    "x_mm": "x (mm)",
    "y_mm": "y (mm)",
    "across_mm": "Across (mm)",
    "found_x_mm": "Found x",
    "found_y_mm": "Found y",
    "found_across_mm": "Found across",
    "error_mm": "Error (mm)",
    "covered": "In 95% region",
    "from_mm": "From (mm)",
    "to_mm": "To (mm)",
    "median_readings": "Readings",
    "median_error_mm": "Median error",
    "worst_error_mm": "Worst error",
    "bias_x_mm": "Bias x",
    "bias_y_mm": "Bias y",
    "bias_across_mm": "Bias across",
    "repeatability_mm": "Repeatability",
    "coverage": "In 95% region",
    "size_bounds": "Sizes that are bounds",
    "aspect": "Found aspect",
    "orientation_error_deg": "Axis error (°)",
    "bias_aspect": "Bias aspect",
    "aspect_coverage": "Aspect in interval",
    "median_orientation_error_deg": "Median axis error (°)",
    "orientation_coverage": "Axis in interval",
}
_RUN_COLUMNS = ("name", "x_mm", "y_mm", "across_mm", "verdict", "error_mm", "covered",
    "found_x_mm", "found_y_mm", "found_across_mm", "aspect", "orientation_error_deg", "readings",
    "remark")  # fmt: skip
_FIGURES = ("runs", "found", "median_error_mm", "worst_error_mm", "bias_x_mm", "bias_y_mm",
    "bias_across_mm", "size_bounds", "repeatability_mm", "coverage", "median_readings")  # fmt: skip
_OF_SHAPE = (
    "bias_aspect",
    "aspect_coverage",
    "median_orientation_error_deg",
    "orientation_coverage",
)


def method_name(method: str, study: Study) -> str:
    name = _METHODS[method].format("" if study.sweeps("readings") else f"{study.readings} ")
    return name[0].upper() + name[1:]


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    @property
    def filled_columns(self) -> list[tuple[str, ...]]:
        return [each for each in zip(self.header, *self.rows, strict=True) if any(each[1:])]

    def __str__(self) -> str:
        columns = self.filled_columns
        padded = (
            [cell.ljust(width) for cell in e] for e in columns for width in [max(map(len, e))]
        )
        return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cell(name: str, record: Record) -> str:
    if isinstance(value := record[name], bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "" if value is None or (name == "size_bounds" and not value) else str(value)
    if name.endswith("coverage"):
        return f"{value:.0%}"
    bound = "≥ " * (name == "found_across_mm" and record["size_is_a_bound"])
    return f"{value:g}" if name in ("noise", "median_readings") else f"{bound}{value:z.2f}"


def _table(records: Iterable[Record], names: Sequence[str]) -> Table:
    header = [_HEADINGS.get(name, name.capitalize()) for name in names]
    return Table(header, [[_cell(name, each) for name in names] for each in records])


def _has_shapes(study: Study) -> bool:
    return any((run.aspect or 1) > 1 for run in study.runs)


def runs_table(results: Results) -> Table:
    def remark(run: Record) -> str:
        parts = run["left_out"] and f"Left out: {run['left_out']}", run["problem"], run["faults"]
        return "; ".join(filter(None, parts))

    of_shape = () if _has_shapes(results.study) else ("aspect", "orientation_error_deg")
    names = [each for each in _RUN_COLUMNS if each not in of_shape]
    return _table((each | {"remark": remark(each)} for each in run_records(results)), names)


def summary_tables(summary: Record, study: Study) -> dict[str, Table]:
    """Lengths are in millimetres."""

    def named(records: Iterable[Record]) -> list[Record]:
        return [each | {"method": method_name(each["method"], study)} for each in records]

    figures = [e for e in _FIGURES if e != "size_bounds" or summary["size_bounds"]]
    figures += _OF_SHAPE * _has_shapes(study)
    tables = {
        "By object": _table(summary["groups"], ("object", *figures)),
        "By distance from the centre": _table(
            summary["distances"], ("object", "from_mm", "to_mm", *figures)
        ),
    }
    if len(summary["methods"]) > 1:
        tables["By method"] = _table(named(summary["methods"]), ("method", *figures))
    swept = [name for name in ("readings", "noise") if study.sweeps(name)]
    is_fixed = "readings" in swept  # an image's count is then not the one that is swept
    rows = named(e for e in summary["sweep"] if not (is_fixed and e["method"] in WHOLE))
    brief = [e for e in figures if "bias" not in e and e not in ("size_bounds", "median_readings")]
    tables[f"By {' and '.join(swept)}"] = _table(rows, ("method", *swept, *brief))
    return {title: table for title, table in tables.items() if table.rows}


def headline(summary: Record) -> str:
    text = f"One object was found in {summary['found']} of {summary['runs']} runs."
    parts = [text] if summary["runs"] else []
    if summary["median_error_mm"] is not None:
        errors = summary["median_error_mm"], summary["worst_error_mm"]
        parts.append(
            "Its centre was off by a median of {:.2g} mm, and at worst {:.3g} mm.".format(*errors)
        )
    if summary["coverage"] is not None:
        parts.append(f"The 95% region held the truth in {summary['coverage']:.0%}.")
    counts = {"failed": "Failed", "left_out": "Left out", "not_run": "Still to run"}
    return " ".join(
        parts + [f"{words}: {summary[e]}." for e, words in counts.items() if summary[e]]
    )


_LATEX = {e: f"\\{e}" for e in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break it would begin a length, and so would a star
    "*": "{*}",
    "°": r"\textdegree{}",
    "≥": r"$\geq$",
    "\n": " ",
    "\r": " ",
}


def as_latex(tables: dict[str, Table]) -> str:
    """They need no package."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(each.translate(str.maketrans(_LATEX)) for each in cells) + r" \\"

    lines = []
    for title, table in tables.items():
        header, *rows = zip(*table.filled_columns, strict=True)
        lines += [f"% {title}", r"\begin{tabular}{l" + "r" * (len(header) - 1) + "}", r"\hline"]
        lines += [line(header), r"\hline", *map(line, rows), r"\hline", r"\end{tabular}", ""]
    return "\n".join(lines)
