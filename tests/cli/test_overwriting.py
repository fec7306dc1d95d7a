"""No output replaces an input or another output, and nothing else is replaced unasked."""

import shutil
import sys

import numpy as np
import pytest

from tests.quiet_tanks import empty_frames
from tests.tanks import ROOT, simulate, snapshot, write_table

STUDY = "study {} --radius-mm 100 --output {}"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readings = simulate()
    write_table(tmp_path / "in.csv", readings)
    shutil.copy(ROOT / "resources/profiles/simulated-ring.toml", "bench.toml")
    shutil.copytree(ROOT / "tests/samples/class", "class")
    for folder in ("frames", "out"):
        (tmp_path / folder).mkdir()
    for number, ohms in enumerate((readings.baseline_ohm, readings.object_ohm), start=1):
        np.savetxt(f"frames/{number}.txt", ohms[None])
    with (tmp_path / "out/channels.csv").open("w") as file:
        np.savetxt(file, empty_frames(4, seed=0))
    (tmp_path / "mine.txt").write_text("my notes")
    for plan in ("plan.csv", "out/runs.csv"):
        (tmp_path / plan).write_text(f"file,x_mm,y_mm\n{tmp_path / 'in.csv'},35,-30\n")
    shutil.copy("in.csv", "out/places.csv")
    (tmp_path / "of-places.csv").write_text("file,x_mm,y_mm\nout/places.csv,35,-30\n")
    return tmp_path


@pytest.mark.parametrize("force", ["", " --force"])
@pytest.mark.parametrize(
    "command",
    [
        "measure --bench bench.toml --session s --traffic bench.toml",
        "measure --bench bench.toml --session s --traffic out/../s",
        "test-bench --bench bench.toml --ohms 100 --output bench.toml",
        "template --bench bench.toml --output bench.toml",
        "simulate --bench bench.toml --output bench.toml",
        "listen none --bench bench.toml --output bench.toml",
        "solve frames --output frames/2.txt",
        "solve frames/2.txt --baseline frames/1.txt --export-image frames/1.txt",
        "report frames --output frames/1.txt",
        "characterise out/channels.csv --output out",
        STUDY.format("out/runs.csv", "out"),
        STUDY.format("of-places.csv", "out"),
    ],
)
def test_an_input_is_never_replaced(cli, here, command, force):
    before = snapshot(here)
    assert "is an input" in cli.refusal(*(command + force).split())
    assert snapshot(here) == before


def test_a_record_is_not_replaced_by_its_own_marks(cli, here):
    before = snapshot(here)
    assert cli.run("grade", "class", "--output", "class/version-2-record.json", "--force") == 2
    assert snapshot(here) == before


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_by_any_name(cli, here, link):
    getattr(here / "alias.csv", link)(here / "frames/2.txt")
    assert "is an input" in cli.refusal("solve", "frames", "--output", "alias.csv", "--force")


@pytest.mark.parametrize(
    "command",
    [
        "solve in.csv --output o.csv --export-readings o.csv",
        "solve in.csv --export-image o.csv --export-samples out/../o.csv --force",
        "test-bench --bench keithley2400 --ohms 100 --output bench-test.txt",
    ],
)
def test_two_outputs_cannot_share_a_name(cli, here, command):
    before = snapshot(here)
    assert "two outputs" in cli.refusal(*command.split())
    assert snapshot(here) == before


@pytest.mark.parametrize(
    "command",
    [
        "measure --bench simulated --session s --readings 1 --traffic mine.txt",
        "solve in.csv --export-readings mine.txt",
        "template --output mine.txt",
        STUDY.format("plan.csv", "out"),
    ],
)
def test_any_other_file_is_replaced_only_on_request(cli, here, command):
    before = snapshot(here)
    assert "--force" in cli.refusal(*command.split())
    assert snapshot(here) == before
    assert cli.run(*command.split(), "--force") == 0


def test_a_report_replaces_only_a_report(cli):
    assert cli.run(*STUDY.format("plan.csv", "study").split()) == 0
    assert "--force" in cli.refusal("report", "in.csv", "--output", "study/report.html")
    for said in ("Wrote", "Replaced"):
        assert cli.run("report", "in.csv") == 0
        assert cli.out.startswith(said)
