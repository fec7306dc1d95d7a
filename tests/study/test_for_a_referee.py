import numpy as np
import pytest

from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile
from eitgui.files.writers.readings import export_readings
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from eitgui.recording import Recording
from eitgui.study.outcome import Outcome
from eitgui.study.plan import Run, Study, object_named
from eitgui.study.results import Results, results_of
from eitgui.study.series import place_in
from eitgui.study.summary import summary_of
from tests.tanks import ktc_truth, simulate, write_table

RING = "--bench", "simulated-ring"


def a_disc(place_mm, seed=0):
    shape = Ellipse(place_mm.real / 100, place_mm.imag / 100, 0.18, 0.18)
    return simulate([Anomaly(shape, 0.0)], seed=seed)


@pytest.mark.parametrize(("what", "across_mm"), [("plastic 33 mm", 33), ("metal 24 mm", 24)])
def test_the_probe_that_the_window_opens_with_finds_the_plans_own_object(cli, what, across_mm):
    words = "--object", "rod", what, "--place", 40, 20, "--compare", "newton"
    printed = cli.json("study", "--bench", "simulated", *words)
    for run in printed["runs"] + printed["compared"]:
        assert run["found_across_mm"] == pytest.approx(across_mm, rel=0.05)


def test_a_lower_bound_is_kept_out_of_the_bias():
    runs = tuple(Run(name=name, x_mm=0, y_mm=0, across_mm=40) for name in "ab")
    found = {"method": "bayes", "verdict": "ok", "error_mm": 1.0, "found_x_mm": 1, "found_y_mm": 0}
    outcomes = {
        "a": [Outcome(name="a", found_across_mm=23, size_is_a_bound=True, **found)],
        "b": [Outcome(name="b", found_across_mm=41, **found)],
    }
    summary = summary_of(Results(Study(runs=runs), outcomes))
    assert summary["bias_across_mm"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("what", "aspect", "turn_deg"),
    [("plastic 48x24 mm at 30", 2, 30), ("24 × 48 mm metal", 2, 90), ("48x24mm at -20°", 2, 160)],
)
def test_an_ellipse_as_people_type_it(what, aspect, turn_deg):
    run = object_named("bar", what, 100)
    assert (run.aspect, run.orientation_deg) == (aspect, turn_deg)
    assert run.across_mm == pytest.approx((48 * 24) ** 0.5)


@pytest.mark.figures
def test_one_command_gives_the_error_against_readings_with_greit_beside_it(cli, tmp_path):
    pytest.importorskip("pyeit")
    words = "--object", "b_r & 5%", "plastic 48x24 mm at 30", "--place", 40, 30
    words += "--sweep", "readings", 8, 16, "--compare", "greit", "--output", tmp_path / "s"
    printed = cli.json("study", *RING, *words)
    assert [run["readings"] for run in printed["runs"]] == [8, 16]
    assert printed["runs"][1]["aspect"] == pytest.approx(2, abs=0.15)
    assert abs(printed["runs"][1]["orientation_error_deg"]) < 3
    images = [each["error_mm"] for each in printed["compared"] if each["method"] == "greit"]
    assert [each < 5 for each in images] == [True, True]
    figure = (tmp_path / "s" / "readings.svg").read_text("utf-8")
    assert all(name in figure for name in ("Chosen readings", "Random readings", "GREIT"))
    assert "bayes" not in figure + (tmp_path / "s" / "methods.svg").read_text("utf-8")
    assert r"b\_r \& 5\%" in (tmp_path / "s" / "tables.tex").read_text("utf-8")
    assert "λ = " in (tmp_path / "s" / "methods.txt").read_text("utf-8")


def test_more_noise_gives_more_error(cli):
    words = "--object", "rod", "plastic 36 mm", "--place", 40, 30, "--repeats", 3
    words += "--sweep", "noise", 0, 0.1, "--sweep", "readings", 12
    runs = cli.json("study", *RING, *words)["runs"]
    quiet, noisy = (np.median([e["error_mm"] or 99 for e in runs[k::2]]) for k in (0, 1))
    assert noisy > 3 * quiet


def test_a_comparison_that_cannot_run_is_refused_beforehand():
    run = Run(name="a", x_mm=40, y_mm=0, readings=4)
    for profile, method, why in (
        ("simulated-ring", "newton", "6 readings"),
        ("simulated", "greit", "ring"),
    ):
        study = Study(runs=(run,), profile=load_profile(profile), compare=(method,))
        with pytest.raises(InputError, match=why):
            study.check_it_can_be_run()


def test_greit_finds_the_real_objects_of_the_challenge(tanks):
    pytest.importorskip("pyeit")
    folder, runs = tanks / "ktc2023", []
    for row in ktc_truth(1)[:3]:
        place = {"x_mm": 115 * float(row["x"]), "y_mm": 115 * float(row["y"])}
        files = {"file": str(folder / row["file"]), "baseline": str(folder / "ref.mat")}
        runs.append(Run(name=row["file"], radius_mm=115, **place, **files))
    results = results_of(Study(runs=tuple(runs), compare=("greit",)))
    assert max(own.error_mm for _, own in results.of("greit")) < 8


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("rod_x40_y-12.5", 40 - 12.5j),
        ("x4cm_ym1p2cm", 40 - 12j),
        ("X=10 Y=20", 10 + 20j),
        ("r50_a90", 50j),
        ("box12_day3", None),
    ],
)
def test_places_in_names(name, place):
    assert place_in(name) == place


def test_a_folder_whose_names_hold_the_places_is_a_plan(cli, tmp_path):
    (series := tmp_path / "series").mkdir()
    for name, place in (("rod_x35_y-30", 35 - 30j), ("rod_x-20_y45", -20 + 45j)):
        write_table(series / f"{name}.csv", a_disc(place))
    cli.run("study", series, "--write-plan", tmp_path / "plan.csv")
    for plan in (series, tmp_path / "plan.csv"):
        runs = cli.json("study", plan, "--radius-mm", 100)["runs"]
        assert [run["error_mm"] < 2 for run in runs] == [True, True]


def test_frames_take_their_places_from_an_array_or_are_averaged(cli, tmp_path):
    places = [35 - 30j, -20 + 45j, -20 + 45j]
    frames = [a_disc(place, 0) for place in places]
    export_readings(Recording("", frames, ring_angles_deg(16), 100.0), tmp_path / "all.npz", 1)
    np.save(tmp_path / "places.npy", [[z.real, z.imag] for z in places])
    runs = cli.json("study", tmp_path / "all.npz", "--positions", tmp_path / "places.npy")["runs"]
    assert [run["error_mm"] < 2 for run in runs] == [True] * 3
    mean = cli.json("solve", tmp_path / "all.npz", "--frame", "2-3")
    assert mean["centre_mm"] == pytest.approx([-20, 45], abs=1)
