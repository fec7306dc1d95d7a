"""Every command runs, with and without --json, and so does every example in the manual."""

import re
import shlex
import shutil

import numpy as np
import pytest

from eitgui import Placement
from eitgui.cli.main import _COMMANDS, _parser
from eitgui.files.records import save_record
from eitgui.files.toml_settings import load_scenario, save_profile
from eitgui.training.course import Record
from eitgui.training.exercise import Exercise
from tests import students
from tests.quiet_tanks import empty_frames
from tests.rigs import Rig
from tests.tanks import ROOT, simulate, write_table

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNS = {
    "solve": "in.csv",
    "replay": "in.csv --readings 3",
    "report": "in.csv",
    "measure": "--bench simulated --session s --readings 1",
    "test-bench": "--bench rig.toml --ohms 220 --wired",
    "study": "--bench simulated-ring --place 30 0",
    "characterise": "empty-frames",
    "design": "--centre 0.4 0.3",
    "simulate": "--output out.csv",
    "template": "--output out.html",
    "grade": "records",
    "ports": "",
    "paper": "--draws 1",
}
SERVERS = {"emulate", "listen"}  # which test_commands.py and test_cheap_boards.py run


def examples_in(page):
    """Blocks of shell, and commands in the text that have all their arguments."""
    text = page.read_text("utf-8").replace("\\\n", "").replace("solve FILE", "solve in.csv")
    found = re.findall(r"^ *(eitgui .*)$|`(eitgui [a-z][^`]*)`", text, re.MULTILINE)
    in_blocks = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    lines = [inline or line for line, inline in found if inline or line in in_blocks]
    commands = [shlex.split(line, comments=True)[1:] for line in lines]
    is_whole = [len(e) > 1 or e[0] in ("ports", "paper") for e in commands]
    has_a_blank = [any(re.fullmatch("[A-Z]+…?", word) for word in e) for e in commands]
    return [
        e
        for e, whole, blank in zip(commands, is_whole, has_a_blank, strict=True)
        if whole and not blank
    ]


@pytest.fixture(autouse=True)
def _files_that_the_manual_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readings = simulate()
    write_table(tmp_path / "in.csv", readings)
    shutil.copytree(ROOT / "tests/samples/class", "records")
    (tmp_path / "empty-frames").mkdir()
    for number, frame in enumerate(empty_frames(4, seed=0)):
        np.savetxt(f"empty-frames/{number}.txt", frame[None])
    (tmp_path / "plan.csv").write_text("file,x_mm,y_mm,radius_mm\nin.csv,35,-30,100\n")


def test_no_command_is_forgotten():
    assert {*RUNS, *SERVERS} == set(_COMMANDS)


@pytest.mark.parametrize("command", RUNS)
def test_with_and_without_json(cli, tmp_path, command):
    words = command, *RUNS[command].split()
    with Rig("keithley2400", resistor_ohm=220) as rig:
        save_profile(rig.profile, tmp_path / "rig.toml")
        assert cli.run(*words) == 0, cli.err
    assert cli.out or command == "ports"
    assert "Warning" not in cli.err
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    (listed,) = re.findall(r"^\| (.*) \| `--json` \|$", manual, re.MULTILINE)
    if f"`{command}`" in listed:
        assert isinstance(cli.json(*words), dict)
    else:
        assert "--json" in cli.refusal(*words, "--json")


@pytest.mark.parametrize("page", [*filter(examples_in, PAGES)], ids=lambda page: page.name)
def test_the_manuals_examples(cli, page):
    """One that needs an instrument must at least be understood."""
    for command, *words in examples_in(page):
        bench = getattr(_parser(command).parse_args(words), "bench", None)
        needs_an_instrument = command in SERVERS or (bench and not bench.startswith("simulated"))
        if not needs_an_instrument:
            fewer = {"paper": ["--draws", 1], "study": ["--repeats", 1] * ("--repeats" in words)}
            assert cli.run(command, *words, *fewer.get(command, [])) == 0, cli.err


def test_grading_does_not_repeat_what_the_student_was_told(cli, tmp_path, caplog):
    with Exercise(load_scenario("10-a-staggered-ring"), 1) as exercise:
        exercise.prepare()
        for first in range(3):
            ring_deg = exercise.profile.electrodes.ring_deg
            exercise.measure(Placement.of(ring_deg[first + np.array([0, 5, 7, 12])]))
        exercise.commit(students.guess_the_middle(exercise))
    assert "no measured baseline" in caplog.text
    save_record(Record(student="A", attempts=(exercise.attempt,)), tmp_path / "records/a.json")
    assert (cli.run("grade", "records"), cli.err) == (0, "")
    first = cli.json("grade", "records")["students"][0]
    grade = {"score": exercise.attempt.score, "tries": 1, "is_checked": True}
    assert (first["name"], first["grades"]) == ("A", {exercise.scenario.title: grade})
