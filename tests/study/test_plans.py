import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from eitgui.bench.profile import Connection
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile
from eitgui.study import plan
from eitgui.study.folder import StudyFolder
from eitgui.study.plan import Run, Study
from eitgui.study.sheet import write_sheet
from eitgui.study.typed_plan import read_runs
from tests.tanks import ROOT

RING = load_profile("simulated-ring")
ROD = plan.object_named("rod", "plastic rod 30 mm", 100)
SAMPLE = ROOT / "tests" / "samples" / "version-1-study"


def test_a_grid_keeps_clear_of_the_wall():
    places = plan.grid(RING, 40, [ROD])
    steps = range(-80, 81, 40)
    assert set(places) == {complex(x, y) for x in steps for y in steps if math.hypot(x, y) < 80}


def test_a_random_order_holds_each_repeat_once_and_follows_its_seed():
    runs = plan.at_each_place([ROD], plan.line(-40, 40, 5))
    ordered, first, same, other = (plan.repeated(runs, 3, seed) for seed in (None, 1, 1, 2))
    assert [each.x_mm for each in ordered[:6]] == [-40, -20, 0, 20, 40, -40]
    assert first == same != other
    assert set(first) == set(ordered)
    assert len({each.name for each in first}) == 15


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,file,x_mm,y_mm,across_mm\n007,a/b.csv,12.5,-3,30\n", "utf-8-sig"),
        ("Name;File;X (mm);Y (mm);Across (mm)\r\n007;a\\b.csv;12,5;-3;30\r\n;;;;\r\n", "cp1252"),
        ("# Monday\nfile\tname\tacross_cm\ty_cm\tx_cm\na/b.csv\t007\t3\t-0.3\t1.25", "utf-16"),
        ("```csv\nname,file,x_mm,y_mm,across_mm\n---,---\n007,a/b.csv,12.5,-3,30\n```\n", "ascii"),
        ("name,file,x_mm,y_mm,across_mm\n007,a/b.csv,12.5,-3,30\nTotal,,12.5,-3,30\n", "ascii"),
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "plan.csv").write_bytes(text.encode(encoding))
    assert read_runs(tmp_path / "plan.csv") == (
        Run(name="007", file=str(tmp_path / "a" / "b.csv"), x_mm=12.5, y_mm=-3, across_mm=30),
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--place 95 0", "run object-1: the object must be inside"),
        ("--place 0 0 --object a agar", "needs a material"),
        ("--place 0 0 --object a metal --object a plastic", "2 runs are called a-1"),
        ("--line 0 0 9 9 2.5", "whole number of places"),
        ("--grid 0", "step"),
        ("--place 0 0 --redo object-1", "give the reason"),
        ("--place 0 0 --leave-out b --reason why", "no run is called b"),
        ("--place 0 0 --material metal", "stated in the profile"),
        ("", "places by --place"),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused(cli, words, cause):
    assert cause in cli.refusal("study", "--bench", "simulated-ring", *words.split())


def test_no_other_study_or_file_is_written_over(tmp_path):
    real = replace(RING, source=Connection(driver="manual"))
    first, other = (Study(runs=(replace(ROD, x_mm=x, y_mm=0),), profile=real) for x in (0, 9))
    folder = StudyFolder(tmp_path / "one")
    folder.begin(first)
    folder.save(amended := first.redoing("rod", "it leant"))
    folder.journal.touch()
    assert folder.begin(first) == amended
    with pytest.raises(InputError, match="holds another study"):
        folder.continued(other, may_replace=True)
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"report\.html: exists"):
        StudyFolder(tmp_path).begin(first)


def test_the_sheet_is_true_to_size(tmp_path, monkeypatch):
    from matplotlib.backends.backend_pdf import PdfPages

    def measure(pages, figure):
        (axes,) = figure.axes
        ends = axes.transData.transform([(0, 0), (30, 40)]) / figure.dpi * 25.4
        lengths_mm.append(np.diff(ends, axis=0)[0])
        spans_mm.append(axes.get_xlim())
        real(pages, figure)

    lengths_mm, spans_mm, real = [], [], PdfPages.savefig
    monkeypatch.setattr(PdfPages, "savefig", measure)
    write_sheet(Study(runs=(replace(ROD, x_mm=0, y_mm=0),), profile=RING), tmp_path / "sheet.pdf")
    assert np.array(lengths_mm) == pytest.approx(np.array([[30, 40]] * 2))
    assert np.array(spans_mm) == pytest.approx(np.array([[-175, 5], [-5, 175]]))


def test_a_version_1_study_opens_whole(cli, tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "study")
    printed = cli.json("study", folder, "--no-measuring")
    assert [(e["name"], e["verdict"], e["left_out"]) for e in printed["runs"]] == [
        ("rod-1", "ok", "it leant"),
        ("rod-2", "ok", ""),
        ("rod-1-again", "not_run", ""),
    ]
    assert printed["summary"]["worst_error_mm"] < 3
    plan_file = folder / "study.json"
    plan_file.write_text(plan_file.read_text().replace('"version": 2', '"version": 3', 1))
    assert "update eitgui" in cli.refusal("study", folder)
