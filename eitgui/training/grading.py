"""A class's records, with each score worked out again from what the student did."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from drivers.errors import InstrumentError
from eitgui.errors import InputError
from eitgui.progress import Progress, unwatched
from eitgui.training.attempt import Attempt
from eitgui.training.course import PASS_SCORE, Record
from eitgui.training.exercise import played_again
from eitgui.training.scenario import Scenario
from eitgui.version import VERSION

_ROUNDING = 2  # points, between two computers' arithmetic


class Grade(NamedTuple):
    score: int | None
    tries: int
    is_checked: bool = True
    attempt: Attempt | None = None  # that earned it, with its scenario


class Student(NamedTuple):
    name: str
    file: str
    last_day: str
    grades: dict[str, Grade]  # by the exercise's title
    remarks: tuple[str, ...]

    @property
    def passed(self) -> int:
        """Of those that could be checked."""
        return sum(e.is_checked and (e.score or 0) >= PASS_SCORE for e in self.grades.values())


class Class(NamedTuple):
    titles: list[str]
    students: list[Student]
    unread: list[str]  # why, for each file that is no record


def _other_score(attempt: Attempt, score: int) -> str:
    """Marks rest on the estimator, so another release's score is no sign of an edit."""
    if attempt.marked_by == VERSION:
        return f"it says {attempt.score}, but its actions earn {score}."
    return (
        f"it has {attempt.score} from release {attempt.marked_by}, which marked by another "
        f"estimator. This one gives the same actions {score}."
    )


def _best(attempts: list[Attempt], own: Scenario | None, remarks: list[str]) -> Grade:
    """The highest claims are checked first, until no other could be higher."""
    best, earner = None, None
    for attempt in sorted(attempts, key=lambda each: -(each.score or 0)):
        if attempt.score is None or (best is not None and best >= attempt.score):
            continue
        try:
            if (scenario := own or attempt.scenario) is None:
                raise InputError("there is no such exercise")
            score = played_again(scenario, attempt).score
        except (InputError, InstrumentError) as error:
            remarks.append(f"{attempt.title}: its actions cannot be played again ({error}).")
            score = 0
        else:
            if abs(score - attempt.score) > _ROUNDING:
                remarks.append(f"{attempt.title}: {_other_score(attempt, score)}")
            if best is None or score > best:
                earner = replace(attempt, scenario=scenario)
        best = max(score, best or 0)
    return Grade(best, len(attempts), attempt=earner)


def _copies(records: Mapping[str, Record]) -> dict[str, list[str]]:
    """Remarks by file, on attempts whose actions and time are also under another name."""
    holders = defaultdict[tuple[object, ...], dict[str, str]](dict)
    for file, record in records.items():
        for each in record.attempts:
            if each.time and each.actions:
                holders[each.title, each.seed, each.time, each.actions][file] = record.student
    remarks = defaultdict[str, list[str]](list)
    for (title, *_), students in holders.items():
        for file, own in students.items():
            if others := sorted(set(students.values()) - {own}):
                remarks[file].append(f"{title}: the same actions and time as {', '.join(others)}.")
    return remarks


def _graded(
    file: str, record: Record, course: Mapping[str, Scenario], progress: Progress
) -> Student:
    remarks, grades = list[str](), dict[str, Grade]()
    titles = list(dict.fromkeys(each.title for each in record.attempts))
    for index, title in enumerate(titles):
        progress(index / len(titles))
        counted = [each for each in record.counted if each.title == title]
        tries = sum(each.title == title for each in record.attempts)
        grades[title] = _best(counted, course.get(title), remarks)._replace(tries=tries)
        if title not in course:
            remarks.append(f"{title}: marked by the scenario in the student's own record.")
    for title, score in record.earlier_scores:
        if title not in grades or grades[title].score is None:
            grades[title] = Grade(score, grades.get(title, Grade(None, 0)).tries, is_checked=False)
    if not all(each.is_checked for each in grades.values()):
        remarks.append("Scores with a ? came with no actions, and cannot be checked.")
    last_day = max((each.time[:10] for each in record.attempts), default="")
    return Student(record.student, file, last_day, grades, tuple(remarks))


def grade_class(
    records: Mapping[str, Record],
    scenarios: Sequence[Scenario],
    unread: Sequence[str] = (),
    progress: Progress = unwatched,
) -> Class:
    """The records are by file name. The course's own exercises are never taken from them."""
    course, students = {each.title: each for each in scenarios}, []
    copies = _copies(records)
    for index, (file, record) in enumerate(records.items()):

        def within(share: float, done: int = index) -> None:
            progress((done + share) / len(records))

        student = _graded(file, record, course, within)
        students.append(student._replace(remarks=(*copies.get(file, ()), *student.remarks)))
    titles = dict.fromkeys([*course, *(title for each in students for title in each.grades)])
    return Class(list(titles), sorted(students, key=lambda e: e.name.casefold()), list(unread))
