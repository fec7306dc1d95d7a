"""Grade a class from a folder of its students' records."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from eitgui.cli import arguments as flags
from eitgui.files.records import grade_folder
from eitgui.files.writers.class_table import brief_rows, export_class, remarks
from eitgui.training.grading import Student


def _printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def _student_record(student: Student) -> dict[str, object]:
    grades = {
        title: {"score": each.score, "tries": each.tries, "is_checked": each.is_checked}
        for title, each in student.grades.items()
    }
    return student._asdict() | {"passed": student.passed, "grades": grades}


def _grade(arguments: Namespace) -> None:
    from tqdm import tqdm

    with tqdm(total=100, file=sys.stderr, disable=None, leave=False) as bar:

        def show(share: float) -> None:
            bar.update(round(100 * share) - bar.n)

        graded = grade_folder(arguments.folder, show)
    if arguments.output:
        export_class(graded, arguments.output)
    if arguments.json:
        students = [*map(_student_record, graded.students)]
        print(
            json.dumps({"exercises": graded.titles, "students": students, "unread": graded.unread})
        )
        return
    rows = brief_rows(graded)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    print("\n".join(map(_printable, lines + remarks(graded))))


def add_grade(parser: flags.Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_output("--output", help="write .html, or else CSV")
    flags.add_json(parser)
    parser.set_defaults(run=_grade)
