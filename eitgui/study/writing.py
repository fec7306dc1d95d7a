"""Put a study's tables, figures, report and methods paragraph in its folder."""

from collections.abc import Iterable
from pathlib import Path

from eitgui.disk import write_text
from eitgui.files.writers.printing import PrintSize
from eitgui.files.writers.report import filled_page
from eitgui.files.writers.tables import write_table
from eitgui.study import prose
from eitgui.study.figures import figures_for
from eitgui.study.folder import LATEX, REPORT, SHEET, SUMMARIES
from eitgui.study.paragraph import methods_paragraph
from eitgui.study.results import Results
from eitgui.study.sheet import write_sheet
from eitgui.study.summary import Record, run_records, summary_of

_KEY = (
    "Lengths are in millimetres. Errors, bias and coverage are of the runs in which one object was "
    "found. Bias is the mean of found less true. Repeatability is the root mean square distance of "
    "repeats from their own mean. Coverage takes the typed truth as exact. A size marked ≥ assumes "
    "plastic or metal where the truth may be a gel, and is kept out of the bias."
)


def write_records(path: Path, records: Iterable[Record]) -> None:
    rows = list(records)
    names = list(dict.fromkeys(name for each in rows for name in each))
    write_table(path, [names, *([each.get(name) for name in names] for each in rows)])


def write_results(results: Results, folder: Path, size: PrintSize) -> None:
    summary, study, drawings = summary_of(results), results.study, figures_for(results)
    every = (each for method in study.methods for each in run_records(results, method))
    write_records(folder / "runs.csv", every)
    for name in SUMMARIES:
        write_records(folder / f"{name}.csv", summary[name])
    for name, drawing in drawings.items():
        drawing.save_as_each(folder / name, size)
    if study.needs_an_operator:
        write_sheet(study, folder / SHEET)
    paragraph, (header, rows) = methods_paragraph(results), prose.runs_table(results)
    write_text(folder / "methods.txt", paragraph + "\n")
    tables = prose.summary_tables(summary, study)
    write_text(folder / LATEX, prose.as_latex(tables | {"Runs": prose.Table(header, rows)}))
    title = "Runs" + f": the first {prose.MOST_RUNS_LISTED}" * (len(rows) > prose.MOST_RUNS_LISTED)
    page = filled_page(
        "findings.html",
        title=study.name,
        headline=prose.headline(summary),
        drawings=drawings.values(),
        paragraphs={"Methods": paragraph, "Reading the tables": _KEY},
        tables=tables | {title: prose.Table(header, rows[: prose.MOST_RUNS_LISTED])},
    )
    write_text(folder / REPORT, page)
