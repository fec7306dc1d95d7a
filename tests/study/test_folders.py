"""A study's folder belongs to one plan, and to one process."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.study.typed_plan import read_runs
from tests.rigs import Rig
from tests.tanks import ROOT, simulate, snapshot, write_table

HEADER = "name,file,x_mm,y_mm,radius_mm,left_out\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "in.csv", simulate())
    return tmp_path


def write_plan(path, *rows):
    """Each row is a name, an x, and its cell left_out."""
    path.write_text(HEADER + "".join(f"{a},in.csv,{x},-30,100,{why}\n" for a, x, why in rows))
    return path


def left_out(cli, *words):
    return {run["name"]: run["left_out"] for run in cli.json("study", *words)["runs"]}


def test_another_plan_is_refused_and_with_force_inherits_nothing(cli, here):
    first, other = (write_plan(here / f"{x}.csv", ("a", x, "")) for x in (35, 20))
    leaving = "--leave-out", "a", "--reason", "it leant"
    assert left_out(cli, first, "--output", "out", "--compare", "all", *leaving) == {
        "a": "it leant"
    }
    before = snapshot(here)
    for words in ([other], [first, "--clockwise"], [first, "--material", "metal"]):
        assert "another study" in cli.refusal("study", *words, "--output", "out")
    assert snapshot(here) == before
    assert left_out(cli, other, "--output", "out", "--force") == {"a": ""}
    assert sorted(each.name for each in here.glob("out/methods.*")) == [
        "methods.csv",
        "methods.txt",
    ]


def test_a_part_of_a_benchs_plan_is_another_plan(cli):
    words = "study", "--bench", "by-hand", "--no-measuring", "--output", "out", "--place", 0, 0
    assert cli.run(*words, "--place", 20, 0) == 0
    assert "another study" in cli.refusal(*words)


def test_a_table_may_grow_and_change_its_mind(cli, here):
    plan = write_plan(here / "plan.csv", ("a", 35, "a bubble"), ("b", 35, ""))
    words = plan, "--output", "out"
    assert left_out(cli, *words, "--leave-out", "b", "--reason", "odd") == {
        "a": "a bubble",
        "b": "odd",
    }
    write_plan(plan, ("a", 35, ""), ("b", 35, ""), ("c", 35, "TRUE"))
    assert left_out(cli, *words) == {"a": "", "b": "odd", "c": "no reason was given"}
    assert left_out(cli, "out", "--bring-back", "b")["b"] == ""


@pytest.mark.parametrize("cell", ["no", "No", "FALSE", "0", "0.0", "-", "n"])
def test_a_cell_that_says_no_leaves_nothing_out(here, cell):
    (run,) = read_runs(write_plan(here / "plan.csv", ("a", 35, cell)))
    assert not run.left_out


def test_a_name_may_begin_with_a_hash_and_no_row_goes_in_silence(here, caplog):
    plan = write_plan(here / "plan.csv", ("#1", 35, ""), ("# old", 0, ""), ("#2b", 35, ""))
    plan.write_text(plan.read_text() + "# 2 more on Monday, perhaps\n")
    assert [run.name for run in read_runs(plan)] == ["#1", "#2b"]
    assert caplog.messages == ["Line 3 is left out, since it begins with # old."]


def test_a_diameter_is_the_size_and_an_unknown_column_is_named(here, caplog):
    (here / "plan.csv").write_text("x_mm,y_mm,Diameter (cm),width_mm,empty\n1,2,3,4,\n")
    assert read_runs(here / "plan.csv")[0].across_mm == 30
    assert "passed over: width_mm. " in caplog.text


@pytest.mark.parametrize(
    "words",
    [
        "out --clockwise",
        "out --material metal",
        "out --baseline in.csv",
        "out --frequency all",
        "out --source-port COM3",
        "out --reason why",
        "plan.csv --grid 20",
        "plan.csv --baseline-every 2",
        "--bench simulated-ring --place 0 0 --baseline in.csv",
    ],
)
def test_no_flag_is_passed_over(cli, here, words):
    write_plan(here / "plan.csv", ("a", 35, ""))
    shutil.copytree(ROOT / "tests/samples/version-2-study", "out")
    assert "leave out --" in cli.refusal("study", *words.split())


def test_a_second_process_changes_nothing(cli, here):
    with Rig("sciospec", None, 10_000) as rig:
        save_profile(rig.profile, here / "bench.toml")
        words = ["study", "--bench", "bench.toml", "--place", "0", "0", "--output", "out"]
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [sys.executable, "-m", "eitgui", *words[:2], here / words[2], *words[3:-1]]
        with subprocess.Popen([*command, here / "out"], cwd=ROOT, bufsize=0, **pipes) as first:
            try:
                said = b""
                while b"[Enter" not in said:
                    said += (more := first.stderr.read(4096))
                    assert more, said
                before = snapshot(here)
                for more in ("--redo object-1 --reason why", "--no-measuring --compare all"):
                    assert "another program" in cli.refusal("study", "out", *more.split())
                assert snapshot(here) == before
            finally:
                first.kill()
    for _ in range(2):  # the same command again redoes no more
        redone = left_out(cli, "out", "--no-measuring", "--redo", "object-1", "--reason", "why")
        assert redone == {"object-1": "why", "object-1-again": ""}


@pytest.mark.parametrize("bench", ["by-hand", "simulated-ring"])
def test_a_tank_of_twenty_metres_is_refused(cli, here, bench, monkeypatch):
    monkeypatch.setattr("eitgui.cli.study.write_results", None)  # which would not end
    profile = load_profile(bench)
    save_profile(replace(profile, tank=replace(profile.tank, radius_mm=1e4)), here / "bench.toml")
    words = "--bench", "bench.toml", "--place", 0, 0, "--no-measuring", "--output", "out"
    assert "2 m across" in cli.refusal("study", *words)
    assert not (here / "out").exists()


def test_a_version_1_study_no_longer_leaves_out_what_said_no(cli, here):
    plan = shutil.copytree(ROOT / "tests/samples/version-1-study", here / "out") / "study.json"
    table = json.loads(plan.read_text("utf-8"))
    table["runs"][1]["left_out"] = "FALSE"
    plan.write_text(json.dumps(table))
    assert list(left_out(cli, "out", "--no-measuring").values()) == ["it leant", "", ""]


def test_a_version_2_study_opens_whole(cli):
    shutil.copytree(ROOT / "tests/samples/version-2-study", "out")
    shutil.copy(ROOT / "resources/samples/ring.csv", "out")
    runs = cli.json("study", "out")["runs"]
    assert [(e["verdict"], e["left_out"]) for e in runs] == [("ok", ""), ("ok", "a bubble")]
    assert [e["across_mm"] for e in runs] == [30, 30]
