"""A class's scores as a table: for the screen, a spreadsheet or a page."""

from html import escape
from pathlib import Path

from eitgui.disk import write_text
from eitgui.files.writers.tables import write_table
from eitgui.training.grading import Class, Grade

_STYLE = (
    "body{font:14px system-ui,sans-serif;margin:2em}table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:.3em .6em;text-align:left}"
)


def _brief(grade: Grade | None) -> str:
    if grade is None:
        return ""
    score = "–" if grade.score is None else f"{grade.score}{'' if grade.is_checked else '?'}"
    return f"{score} ({grade.tries})" if grade.tries > 1 else score


def brief_rows(graded: Class) -> list[list[str]]:
    """With the exercises by number, and the tries in brackets."""
    numbers = [str(number) for number in range(1, len(graded.titles) + 1)]
    return [["Student", "Passed", "Last day", *numbers]] + [
        [
            " ".join(e.name.split()),
            str(e.passed),
            e.last_day,
            *(_brief(e.grades.get(t)) for t in graded.titles),
        ]
        for e in graded.students
    ]


def remarks(graded: Class) -> list[str]:
    own = [f"{each.name}: {remark}" for each in graded.students for remark in each.remarks]
    return own + [f"Not read: {each}" for each in graded.unread]


def _spreadsheet(graded: Class) -> list[list[object]]:
    """A score that could not be checked stands in the remarks, and not among the numbers."""
    header: list[object] = ["student", "file", "last_day", "passed"]
    header += [f"{title}: {what}" for title in graded.titles for what in ("score", "tries")]
    rows = [[*header, "remarks"]]
    for each in graded.students:
        grades = [each.grades.get(title, Grade(None, 0)) for title in graded.titles]
        cells = [cell for e in grades for cell in (e.score if e.is_checked else None, e.tries)]
        unchecked = [f"{title}: {e.score}?" for title, e in each.grades.items() if not e.is_checked]
        said = " ".join([*each.remarks, *unchecked])
        rows.append([each.name, each.file, each.last_day, each.passed, *cells, said])
    return rows


def _page(graded: Class) -> str:
    def each_in(tag: str, texts: list[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    header, *rows = brief_rows(graded)
    table = "\n".join(
        f"<tr>{e}</tr>" for e in [each_in("th", header), *(each_in("td", r) for r in rows)]
    )
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>The class</title>'
        f"<style>{_STYLE}</style>\n<h1>The class</h1><p>Best scores, with tries in brackets.</p>"
        f"<table>{table}</table>\n<ul>{each_in('li', remarks(graded))}</ul>\n"
        f"<ol>{each_in('li', graded.titles)}</ol></html>\n"
    )


def export_class(graded: Class, path: Path) -> None:
    """A page if the name ends in .html, else CSV."""
    if path.suffix.lower() in (".html", ".htm"):
        write_text(path, _page(graded))
    else:
        write_table(path, _spreadsheet(graded))
