import errno
import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from eitgui import InputError, Session, load, open_session, solve
from eitgui.files.toml_settings import load_profile, load_scenario
from eitgui.session.journal.file import JournalError
from tests.by_hand import Hand, SimulatedRing, hand_profile
from tests.writer import start_writer

SAMPLES = Path(__file__).parent.parent / "samples"
WRITER = """
import sys, eitgui
with eitgui.open_session("simulated", sys.argv[1]) as session:
    for angle in range(2000):
        session.prepare()
        print(repr(session.measure(session.profile.electrodes.probe_at(angle)).ohm), flush=True)
"""


def measure(session, *angles_deg):
    session.prepare()
    return [session.measure(session.profile.electrodes.probe_at(angle)).ohm for angle in angles_deg]


def ohms_in(path):
    with Session(None, path) as session:
        return [taken.ohm for taken in session.state.readings]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.eitsession"


@pytest.mark.parametrize("batch", range(2))
def test_kills_lose_nothing_acknowledged(tmp_path, batch):
    rng = np.random.default_rng(batch)
    for kill in range(2 if sys.platform == "win32" else 15):  # each start takes seconds there
        path = tmp_path / f"{kill // 5}.eitsession"  # each file is killed and continued five times
        before = len(ohms_in(path)) if path.exists() else 0
        writer, pipe = start_writer(path)
        acknowledged = [pipe.recv() for _ in range(rng.integers(1, 8))]
        assert load(path).frame().taken.sum() >= before + len(acknowledged)  # read while it writes
        time.sleep(rng.uniform(0, 0.003))
        writer.kill()
        writer.join()
        with pipe, suppress(EOFError):
            while True:
                acknowledged.append(pipe.recv())
        assert ohms_in(path)[before : before + len(acknowledged)] == acknowledged


def test_a_last_line_torn_anywhere(path):
    with open_session("simulated", path) as session:
        ohms = measure(session, 0, 90, 180)
    whole = path.read_bytes()
    last = whole.rindex(b"\n", 0, -1) + 1
    for end in [*range(last, len(whole), 13), len(whole) - 1]:
        path.write_bytes(whole[:end])
        kept = ohms if end == len(whole) - 1 else ohms[:2]
        assert load(path).frame().taken.sum() == len(kept)
        with Session(None, path) as session:
            more = measure(session, 270)
        assert ohms_in(path) == kept + more
        assert path.read_bytes().startswith(whole[:last])
        assert all(json.loads(line) for line in path.read_text().splitlines())


def test_a_kill_before_the_first_line_ends(path):
    path.write_bytes(b'{"format": "eitsess')
    with open_session("simulated", path) as session:
        ohms = measure(session, 0)
    assert ohms_in(path) == ohms


def test_a_reading_is_synced_before_it_counts_and_a_full_disk_loses_none(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with open_session("simulated", path) as session:
        ohms = measure(session, 0, 90)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", full)
            with pytest.raises(JournalError, match=r"No space.*Earlier readings are safe"):
                measure(session, 180)
        assert (len(session.state.readings), session.output) == (2, "off")
        ohms += measure(session, 180)
    assert ohms_in(path) == ohms


def test_a_write_cut_short_by_the_system(path):
    pytest.importorskip("resource")
    with open_session("simulated", path) as session:
        ohms = measure(session, 0)
    limit = path.stat().st_size + 900
    result = subprocess.run(
        [
            sys.executable,
            "-c",
            f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({limit}, {limit}))\n{WRITER}",
            path,
        ],
        capture_output=True,
        text=True,
        check=False,
    )
    assert "Earlier readings are safe" in result.stderr
    assert ohms_in(path) == ohms + [float(line) for line in result.stdout.split()]


def test_a_second_writer_is_refused(path):
    with open_session("simulated", path), pytest.raises(JournalError, match="another program"):
        open_session("simulated", path)


@pytest.mark.parametrize("content", [b"my notes", b"a,b\n1,2\n", b'{"a": 1}\n'])
def test_another_file_is_never_overwritten(path, content):
    path.write_bytes(content)
    with pytest.raises(JournalError, match="line 1"):
        open_session("simulated", path)
    assert path.read_bytes() == content


def test_another_bench_cannot_continue_it(path):
    with open_session("simulated", path) as session:
        measure(session, 0)
    with pytest.raises(InputError, match="start a new session"):
        open_session("simulated-ring", path)


def test_damage_in_the_middle_and_a_newer_version_are_named(path):
    with open_session("simulated", path) as session:
        measure(session, 0)
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b'"connect"', b'"conn'))
    with pytest.raises(InputError, match="line 2 is damaged"):
        load(path)
    path.write_bytes(whole.replace(b'"version": 4', b'"version": 5', 1))
    with pytest.raises(InputError, match="version 5 session"):
        load(path)


def test_exclusions_and_notes_survive_saving_a_practice_session(path):
    with open_session("simulated") as session:
        measure(session, 0, 90, 180)
        session.set_excluded(1, True)
        session.save_as(path)
        session.add_note("21 °C, 10 µA, 5 Ω")
    recording = load(path)
    assert recording.frame().taken[:3].tolist() == [True, False, True]
    assert ("Note", "21 °C, 10 µA, 5 Ω") in recording.bench


def test_version_1_samples_open_whole(path):
    path.write_bytes((SAMPLES / "version-1.eitsession").read_bytes())
    found = solve(load(path))
    assert (found.verdict, found.readings) == ("ok", 10)
    assert found.centre == pytest.approx((-0.35, 0.3), abs=0.03)
    with Session(None, path) as session:
        assert session.state.notes == ["21 °C"]
        assert [taken.excluded for taken in session.state.readings].count(True) == 1
        assert session.profile.tank.radius_mm == 100
    profile = load_profile(SAMPLES / "version-1-profile.toml")
    assert (profile.meter.driver, profile.source.baud, profile.electrodes.clockwise) == (
        "sr830",
        57600,
        True,
    )
    assert profile.design.blocked_arcs_deg == ((80, 120),)


def test_a_version_1_session_goes_on_in_the_same_file(path):
    old = (SAMPLES / "version-1.eitsession").read_bytes()
    path.write_bytes(old)
    with Session(None, path):
        pass
    assert path.read_bytes() == old
    with Session(None, path) as session:
        session.connect()
        session.advance()
    assert path.read_bytes().startswith(old)
    assert json.loads(path.read_bytes()[len(old) :].splitlines()[0])["event"] == "upgrade"
    assert solve(load(path)).readings == 11


def test_a_session_keeps_the_baseline_that_it_was_begun_with(path):
    with Session(hand_profile("symmetry"), path) as session:
        Hand(SimulatedRing(1)).finish(session, lambda step: step.kind == "measure")
    path.write_text(path.read_text().replace('"symmetry"', '"auto"', 1))  # as 0.4.0 wrote it
    with open_session("by-hand", path) as session:
        assert (session.profile.electrodes.baseline, session.state.style) == ("auto", "symmetry")


def test_by_hand_the_baseline_is_paired_unless_another_is_asked_for():
    with Session(hand_profile("auto")) as session:
        Hand(SimulatedRing(1)).finish(session, lambda step: step.kind == "measure")
        assert (session.state.style, len(session.state.taken["baseline"])) == ("paired", 10)


def test_version_2_samples_open_whole(path):
    path.write_bytes((SAMPLES / "version-2.eitsession").read_bytes())
    recording = load(path)
    found = [solve(recording, frame=frame) for frame in (1, 2)]
    assert [(each.verdict, each.readings) for each in found] == [("ok", 13), ("ok", 12)]
    assert [[each.centre for each in own] for own in recording.truths.values()] == [
        [],
        [0.25 - 0.5j],
    ]
    with Session(None, path) as session:
        first = session.state.earlier_objects[0]
        assert [len(each.earlier_ohms) for each in first.readings].count(1) == 1
        assert [each.is_bridge for each in first.baselines].count(True) == 1
        assert session.profile.electrodes.first_deg == 90
    scenario = load_scenario(SAMPLES / "version-2-scenario.toml")
    assert (scenario.teaches, scenario.fewest_objects) == ("count", 1)
    profile = load_profile(SAMPLES / "version-2-profile.toml")
    assert (profile.electrodes.baseline, profile.stated.ring_height) == ("paired", 1)


def test_a_version_1_scenario_and_table_open_whole():
    scenario = load_scenario(SAMPLES / "version-1-scenario.toml")
    assert (scenario.budget, scenario.bench.simulation.loose_electrode) == (16, 2)
    assert scenario.points_for(scenario.bench)["lead"] == 50
    recording = load(SAMPLES / "version-1-table.csv")
    assert (recording.radius_mm, solve(recording).verdict) == (100, "ok")


def test_a_version_2_session_goes_on_and_a_version_2_table_opens_whole(path):
    old = (SAMPLES / "version-2.eitsession").read_bytes()
    path.write_bytes(old)
    with Session(None, path) as session:
        session.add_note("later")
    added = [json.loads(line) for line in path.read_bytes().removeprefix(old).splitlines()]
    assert [(each["event"], each.get("version")) for each in added] == [
        ("upgrade", 4),
        ("note", None),
    ]
    recording = load(SAMPLES / "version-2-table.csv")
    assert (recording.radius_mm, recording.assumptions.depth) == (50, 2)
    assert solve(recording).centre == pytest.approx((0.35, 0.3), abs=0.05)


def test_version_3_samples_open_whole(path):
    path.write_bytes((SAMPLES / "version-3.eitsession").read_bytes())
    session, table = load(path), load(SAMPLES / "version-3-table.csv")
    ((truth,),) = session.truths.values()
    for recording in (session, table):
        found = solve(recording)
        assert recording.assumptions.heights == (0.7, 1.3)
        assert (*found.centre, found.height) == pytest.approx(
            (truth.x, truth.y, truth.height), abs=0.05
        )
    profile = load_profile(SAMPLES / "version-3-profile.toml")
    assert (profile.electrodes.heights_mm, profile.simulation.level) == ((35, 65), 0.05)
    assert load_scenario(SAMPLES / "version-3-scenario.toml").bench.is_staggered


def test_version_4_samples_open_whole(path):
    path.write_bytes((SAMPLES / "version-4.eitsession").read_bytes())
    profile = load_profile(SAMPLES / "version-4-profile.toml")
    with Session(None, path) as session:
        assert session.profile.board == profile.board
        assert session.analyse().estimate.centre == pytest.approx((-0.35, 0.3), abs=0.05)
    assert (profile.board.amplitude_mv, profile.board.lines) == (400, (0, 3, 1, 2))
    table = load(SAMPLES / "version-4-table.csv")
    assert (table.assumptions.steady_level, table.frame().breaks_before.max()) == (True, 1)
    assert solve(table).centre == pytest.approx((0.4, 0.3), abs=0.02)


@pytest.mark.parametrize("name", ["version-4-box.eitsession", "version-4-box-table.csv"])
def test_version_4_samples_keep_their_wall_and_their_object(name):
    found = solve(load(SAMPLES / name)).to_dict()
    assert (found["tank"]["is_round"], found["material_source"]) == (False, "stated")
    assert found["centre_mm"] == pytest.approx([49.7, 18.1], abs=1)


def test_a_version_4_scenario_opens_whole():
    bench = load_scenario(SAMPLES / "version-4-scenario.toml").bench
    assert bench.tank.radius_mm == pytest.approx(78.18, abs=0.01)  # of 160 by 120
    assert (len(bench.electrodes.ring_deg), bench.assumptions.object_radius) == (8, 0.2)


def test_a_version_5_profile_opens_whole():
    profile = load_profile(SAMPLES / "version-5-profile.toml")
    assert profile.electrodes.pins_deg == (-78.75, -33.75, 33.75, 78.75)
    stage = profile.stage
    assert (stage.driver, stage.moves, stage.travel_deg) == ("grbl", "object", (-90, 200))


def test_on_a_mac_each_event_is_flushed_from_the_drives_cache(tmp_path, monkeypatch):
    fcntl, asked = pytest.importorskip("fcntl"), []
    with open_session("simulated", tmp_path / "s") as session, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", lambda _, order: asked.append(order))
        session.add_note("a note")
    assert asked == [51]
