import math
from dataclasses import replace

import numpy as np
import pytest

from eitgui.api import solve
from eitgui.bench.simulated import SimulatedTank
from eitgui.cli.instruments import _insert
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.read_options import ReadOptions
from eitgui.study.folder import StudyFolder
from eitgui.study.measuring import StudySession
from eitgui.study.outcome import Outcome
from eitgui.study.plan import Run, Study, at_each_place, object_named, repeated
from eitgui.study.results import Results, results_of
from eitgui.study.summary import summary_of
from eitgui.study.typed_plan import read_runs
from eitgui.version import VERSION
from tests.rigs import ADJACENT, Rig
from tests.studies import OBJECTS, obey, run_in_a_terminal
from tests.tanks import ktc, ktc_truth, miss, simulate, true_centre, write_table

PLACES = (35 - 30j, -20 + 45j)


@pytest.fixture
def table(tmp_path):
    lines = ["name,object,file,x_mm,y_mm,across_mm"]
    for number, place in enumerate(PLACES):
        disc = Anomaly(Ellipse(place.real / 100, place.imag / 100, 0.18, 0.18, 0), 0.0)
        write_table(tmp_path / f"{number}.csv", simulate([disc], seed=number))
        lines.append(f"=run {number},<b>_rod $x$,{number}.csv,{place.real},{place.imag},36")
    (tmp_path / "plan.csv").write_text("\n".join([*lines, "lost,<b>_rod $x$,no.csv,0,0,36"]))
    return tmp_path / "plan.csv"


@pytest.mark.figures
def test_recordings_give_the_errors_that_solve_does_and_a_folder_to_take_away(cli, table):
    folder = table.with_name("out")
    printed = cli.json("study", table, "--radius-mm", 100, "--output", folder, "--figure-dpi", 254)
    *runs, lost = printed["runs"]
    for number, (run, place) in enumerate(zip(runs, PLACES, strict=True)):
        alone = cli.json("solve", table.with_name(f"{number}.csv"), "--radius-mm", 100)
        assert run["error_mm"] == pytest.approx(abs(complex(*alone["centre_mm"]) - place))
    assert (lost["verdict"], lost["error_mm"], lost["covered"]) == ("failed", None, None)
    assert "no.csv" in lost["problem"]
    assert (printed["summary"]["found"], printed["summary"]["failed"]) == (2, 1)
    assert "'=run 0,<b>_rod $x$,35.0,-30.0,36.0" in (folder / "runs.csv").read_text()
    assert "<b>_rod" not in (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;_rod $x$" in (folder / "places.svg").read_text("utf-8")
    assert int.from_bytes((folder / "errors.png").read_bytes()[16:20]) == 850
    assert (folder / "places.pdf").read_bytes().startswith(b"%PDF")
    methods = (folder / "methods.txt").read_text("utf-8")
    for fact in (
        "3 runs at 3 known places",
        "2 of the 3 runs were solved",
        "lost could not",
        f"eitgui {VERSION} (seed 0)",
        "Santosa",
    ):
        assert fact in methods


def test_the_truth_never_reaches_the_estimator(table):
    runs, options = read_runs(table)[:1], ReadOptions(radius_mm=100)
    lies = (replace(runs[0], x_mm=-50, across_mm=5, material="metal", form="ball"),)
    true, false = (results_of(Study(runs=e, options=options)).of()[0][1] for e in (runs, lies))
    assert (true.found_x_mm, true.found_across_mm) == (false.found_x_mm, false.found_across_mm)
    assert (true.size_covered, false.covered, false.size_covered) == (True, False, False)


def test_the_ktc_singles_as_a_study(cli, tanks, tmp_path):
    rows, folder = ktc_truth(1)[:2], tanks / "ktc2023"
    lines = [f"{folder / e['file']},{115 * float(e['x'])},{115 * float(e['y'])}" for e in rows]
    (tmp_path / "plan.csv").write_text("\n".join(["file,x_mm,y_mm", *lines]))
    flags = "--baseline", folder / "ref.mat", "--radius-mm", 115
    for run, row in zip(
        cli.json("study", tmp_path / "plan.csv", *flags)["runs"], rows, strict=True
    ):
        assert run["error_mm"] == pytest.approx(
            115 * miss(solve(ktc(row["file"])), true_centre(row))
        )


def test_the_summary_by_sums_of_its_own():
    found = {(10, 0): [(11, 0), (13, 0), (12, 3)], (-90, 0): [(-90, 1), (-90, 3)]}
    runs, outcomes = [], {}
    for (x, y), each in found.items():
        for fx, fy in each:
            runs.append(Run(name=(name := str(len(runs))), x_mm=x, y_mm=y))
            error = math.hypot(fx - x, fy - y)
            known = {"error_mm": error, "covered": error < 3.5, "from_centre_mm": abs(x)}
            outcomes[name] = [
                Outcome(
                    name=name,
                    verdict="ok",
                    found_x_mm=fx,
                    found_y_mm=fy,
                    found_across_mm=9,
                    **known,
                )
            ]
    runs.append(Run(name="spoilt", x_mm=10, y_mm=0, left_out="a bubble"))
    outcomes["spoilt"] = [replace(outcomes["0"][0], found_x_mm=80, error_mm=70)]
    summary = summary_of(
        Results(Study(runs=tuple(runs), profile=load_profile("simulated-ring")), outcomes)
    )
    assert (summary["runs"], summary["left_out"], summary["coverage"]) == (5, 1, 0.8)
    assert (summary["bias_x_mm"], summary["bias_y_mm"]) == pytest.approx((6 / 5, 7 / 5))
    assert summary["repeatability_mm"] == pytest.approx(math.sqrt((2 + 6 + 2) / (2 + 1)))
    assert [(e["runs"], e["median_error_mm"]) for e in summary["distances"]] == [(3, 3), (2, 2)]


def test_the_simulator_repeats_with_fresh_noise_on_any_number_of_cores(tmp_path, monkeypatch):
    runs = repeated([Run(name="a", x_mm=40, y_mm=50)], 4, None)
    study = Study(runs=runs, profile=load_profile("simulated"), compare=("direct", "newton"))
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    folder, steps = StudyFolder(tmp_path), []
    shared = results_of(study, folder, steps.append)
    errors = [each.error_mm for _, each in shared.of()]
    assert (len(set(errors)), steps) == (4, [0.25, 0.5, 0.75, 1])
    assert max(errors) < 2
    assert all(each.error_mm < 15 for _, each in shared.of("direct"))
    kept = tmp_path / "simulated.jsonl"
    kept.write_bytes(kept.read_bytes()[:-30])  # as a crash would leave it
    again = results_of(study, folder, steps.append)
    assert steps[4:] == [1]
    assert [each.error_mm for _, each in again.of()] == pytest.approx(errors)


def test_chosen_random_and_all_readings_are_of_the_same_run(table):
    methods = {"compare": ("chosen", "random", "all", "direct"), "readings": 6}
    study = Study(runs=read_runs(table)[:1], options=ReadOptions(radius_mm=100), **methods)
    (outcomes,) = results_of(study).outcomes.values()
    assert [each.readings for each in outcomes] == [208, 6, 6, 208, 208]
    assert outcomes[-1].error_mm < 3


def test_a_switching_bench_is_told_what_goes_where_and_goes_on_after_a_kill(tmp_path):
    with Rig("sciospec", None, 10_000) as rig:
        save_profile(rig.profile, tmp_path / "bench.toml")
        words = ["--bench", tmp_path / "bench.toml", "--object", "rod", OBJECTS["rod"]]
        words += ["--line", -50, 50, 50, 50, 3, "--baseline-every", 2, "--whole-frames"]
        assert run_in_a_terminal(rig, [*words, "--output", tmp_path / "s"], (3, 0.3)) is None
        printed = run_in_a_terminal(rig, [tmp_path / "s", "--compare", "all"])
    assert [each["error_mm"] < 3 for each in printed["runs"] + printed["compared"]] == [True] * 6
    assert [each["readings"] for each in printed["compared"]] == [208] * 3
    methods = (tmp_path / "s" / "methods.txt").read_text("utf-8")
    for fact in ("Sciospec", "1 mA (10000 Hz)", "measured 2 times", "stored with 3 runs"):
        assert fact in methods


def test_a_run_that_is_left_out_half_way_lends_no_reading_to_the_next(tmp_path):
    def go_on_until(is_there):
        while not is_there():
            step = session.next_step()
            obey(rig, step.text)
            rig.obey(replace(step, kind="measure"))
            session.advance()

    with Rig("keithley2400") as rig:
        runs = at_each_place([object_named("rod", OBJECTS["rod"], 100)], PLACES)
        (folder := StudyFolder(tmp_path)).begin(
            study := Study(runs=tuple(runs), profile=rig.profile)
        )
        with StudySession(folder) as session:
            go_on_until(lambda: len(session.state.readings) == 2)
        folder.save(study.redoing("rod-1", "it fell over"))
        with StudySession(folder) as session:
            go_on_until(lambda: session.next_step().kind == "insert")
            assert session.state.readings == []
            assert session.next_step().text == (
                "Run 1 of 2. Take the last object out. Put rod on place 2 (x = 35, y = -30 mm)."
            )


def test_the_emulator_puts_the_object_where_it_is_told():
    profile = load_profile("simulated-ring")
    tank = SimulatedTank(replace(profile, simulation=replace(profile.simulation, drift=0.0)))
    empty_ohm = tank._ohms(ADJACENT)
    for order, shape, ratio in (
        ("40 20 30 metal", Ellipse(0.4, 0.2, 0.15, 0.15, 0), np.inf),
        ("-10 50 20 0.5", Ellipse(-0.1, 0.5, 0.1, 0.1, 0), 0.5),
    ):
        _insert(tank, profile, order.split())
        change = exact_change([Anomaly(shape, ratio)], np.array([ADJACENT]))[0]
        assert (tank._ohms(ADJACENT) - empty_ohm) * profile.tank.sheet_siemens == pytest.approx(
            change
        )
    with pytest.raises(InputError, match="inside the tank"):
        _insert(tank, profile, ["95", "0", "30"])
