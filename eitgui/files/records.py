"""Students' records on disk, and the results that version 0.2.0 saved one by one."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from eitgui.disk import decode_text, naming, read_bytes, write_text
from eitgui.errors import InputError
from eitgui.files.toml_settings import course_scenarios
from eitgui.progress import Progress, unwatched
from eitgui.settings import from_table, to_table
from eitgui.training.course import RECORD_FORMAT, Record
from eitgui.training.grading import Class, grade_class


def _record_of(table: Any) -> Record:
    kind = table.get("format") if isinstance(table, dict) else None
    if kind == "eitgui-result":
        scores = [[table.get("scenario"), table.get("score")]]
        table = {"student": table.get("student", ""), "earlier_scores": scores}
    elif kind != RECORD_FORMAT:
        raise InputError("it is no record of the course")
    try:
        return from_table(Record, table)
    except TypeError:
        raise InputError("an attempt in it lacks a part") from None


def load_record(path: Path) -> Record:
    with naming(path):
        try:
            table = json.loads(decode_text(read_bytes(path)))
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: it is damaged or cut short") from None
        except RecursionError:
            raise InputError("it is nested too deeply") from None
        return _record_of(table)


def save_record(record: Record, path: Path) -> None:
    write_text(path, json.dumps(to_table(record), indent=1) + "\n")


def grade_folder(folder: Path, progress: Progress = unwatched) -> Class:
    """Of each record in it, or in its folders. One with no name takes that of its file."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    records, unread = {}, []
    for path in sorted(folder.rglob("*.[jJ][sS][oO][nN]")):
        name = path.relative_to(folder).as_posix()
        try:
            record = load_record(path)
            records[name] = replace(record, student=record.student or name.rpartition(".")[0])
        except InputError as error:
            unread.append(name + str(error).removeprefix(str(path)))
    if not records:
        raise InputError(
            f"{folder}: it holds no record of the course. {' '.join(unread[:3])}".strip()
        )
    return grade_class(records, course_scenarios(), unread, progress)
