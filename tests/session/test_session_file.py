"""A reading that has been shown is in a file that the user can find."""

import os
import shutil
import sys
import time
from pathlib import Path

import pytest

from eitgui import load, open_session

# Windows lets nobody move or delete a file that is open, but a program may still write into it.
only_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses it")


def measure(session, *angles_deg):
    session.prepare()
    for angle in angles_deg:
        session.measure(session.profile.electrodes.probe_at(angle))


def readings_in(path):
    return load(path).frame().taken.sum()


def replace_with(path, content):
    draft = path.with_name("draft")
    draft.write_bytes(content)
    draft.replace(path)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab" / "run.eitsession"


@only_posix
@pytest.mark.parametrize(
    "mishap",
    [
        Path.unlink,
        lambda path: path.rename(path.with_name("moved")),
        lambda path: replace_with(path, path.read_bytes()),
    ],
    ids=["deleted", "moved", "replaced by a copy"],
)
def test_it_goes_on_under_its_own_name_if_that_harms_nothing(path, mishap, caplog):
    with open_session("simulated", path) as session:
        measure(session, 0, 90)
        mishap(path)
        measure(session, 180)
        assert (session.path, readings_in(path)) == (path, 3)
    (message,) = caplog.messages
    assert str(path) in message


@pytest.mark.parametrize("write", [pytest.param(replace_with, marks=only_posix), Path.write_bytes])
@pytest.mark.parametrize("kind", ["older", "longer", "other"])
def test_what_someone_else_put_there_is_left_alone(path, write, kind, caplog):
    taken = path.with_name("run-recovered.eitsession")
    taken.write_text("someone's")
    with open_session("simulated", path) as session:
        measure(session, 0)
        older = path.read_bytes()
        measure(session, 90)
        note = b'{"event": "note", "text": "mine"}\n'
        theirs = {"older": older, "longer": path.read_bytes() + note, "other": b"notes"}[kind]
        write(path, theirs)
        measure(session, 180)
        assert session.path == path.with_name("run-recovered-2.eitsession")
    assert (path.read_bytes(), taken.read_text()) == (theirs, "someone's")
    assert readings_in(session.path) == 3
    assert str(session.path) in caplog.text


@only_posix
def test_with_its_folder_gone_it_goes_to_the_programs_own(path, caplog):
    with open_session("simulated", path) as session:
        measure(session, 0)
        shutil.rmtree(path.parent)
    assert session.path.is_relative_to(os.environ["EITGUI_STATE"])
    assert readings_in(session.path) == 1
    assert str(session.path) in caplog.text


def test_it_is_noticed_while_nothing_is_measured(path, caplog):
    with open_session("simulated", path) as session:
        measure(session, 0)
        path.write_bytes(b"notes")
        deadline = time.monotonic() + 60
        while not caplog.messages and time.monotonic() < deadline:
            time.sleep(0.02)
        assert readings_in(session.path) == 1


def test_a_touch_or_a_change_of_folder_is_no_mishap(path, monkeypatch, caplog):
    monkeypatch.chdir(path.parent)
    with open_session("simulated", path.name) as session:
        measure(session, 0)
        os.utime(path, (1e9, 1e9))
        monkeypatch.chdir(path.parent.parent)
        measure(session, 90)
    assert (readings_in(path), caplog.messages) == (2, [])


def test_the_terminal_says_where_it_went(cli, path, monkeypatch):
    monkeypatch.setattr(
        "eitgui.cli.measure.print_estimate", lambda *_, **__: path.write_bytes(b"notes")
    )
    assert cli.run("measure", "--bench", "simulated", "--session", path, "--readings", 2) == 0
    assert "Warning: " in cli.err
    assert "run-recovered.eitsession" in cli.err
