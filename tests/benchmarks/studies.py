import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from eitgui.api import solve
from eitgui.files.toml_settings import save_profile
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.readings import Readings
from eitgui.recording import Recording
from eitgui.study.bench_figures import BenchFigures
from eitgui.study.folder import StudyFolder
from eitgui.study.plan import Study, at_each_place, object_named
from tests.benchmarks.figures import at_least, at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.quiet_tanks import empty_frames
from tests.rigs import GantryRig, Rig
from tests.studies import OBJECTS, run_in_a_terminal
from tests.tanks import miss, ring_placements, simulate


def study_killed():
    """25 runs on an emulated Sciospec, killed at random moments until the study is finished."""
    rng, kills = np.random.default_rng(0), 0
    with tempfile.TemporaryDirectory() as name, Rig("sciospec", None, 10_000) as rig:
        save_profile(rig.profile, Path(name, "bench.toml"))
        words = ["--bench", Path(name, "bench.toml"), "--object", "rod", OBJECTS["rod"]]
        words += ["--line", -55, -20, 55, 20, 5, "--repeats", 5, "--shuffle", "--whole-frames"]
        words += ["--output", Path(name, "study"), "--compare", "all"]
        while not (printed := run_in_a_terminal(rig, words, (1, rng.uniform(0, 2)))):
            kills += 1
    show("kills", kills)
    at_least("runs found", printed["summary"]["found"], 25)
    at_most("the worst error, mm", printed["summary"]["worst_error_mm"], 5)
    at_most("  from the stored frames", printed["summary"]["methods"][1]["worst_error_mm"], 2)


def _simulated(runs, cores):
    """Seconds, the most megabytes that it and its workers held, and its summary."""
    import psutil  # only the benchmarks' own install has it

    command = [sys.executable, "-m", "eitgui", "study", "--bench", "simulated-ring", "--json"]
    command += ["--object", "rod", "plastic 30 mm", "--line", "-60", "-20", "50", "30", "10"]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        command += ["--repeats", str(runs // 10), "--output", folder]
        start, most_mb = time.perf_counter(), 0.0
        program = psutil.Popen(command, stdout=printed, stderr=subprocess.DEVNULL)
        program.cpu_affinity(program.cpu_affinity()[:cores])
        while program.poll() is None:
            with suppress(psutil.NoSuchProcess):
                held = sum(e.memory_info().rss for e in (program, *program.children()))
                most_mb = max(most_mb, held / 1e6)
            time.sleep(0.3)
        printed.seek(0)
        return time.perf_counter() - start, most_mb, json.load(printed)["summary"]


def study_cores():
    """1,000 runs on the simulated ring, on one core and on two."""
    (_, few_mb, _), (two_s, many_mb, summary) = _simulated(100, 2), _simulated(1000, 2)
    one_s = _simulated(1000, 1)[0]
    show("seconds on one core, on two", (round(one_s), round(two_s)))
    at_most("  their ratio", two_s / one_s, 0.6)
    show("megabytes for 100 runs, for 1,000", (round(few_mb), round(many_mb)))
    between("the region holds the truth", summary["coverage"], 0.9, 0.99)


def _seen_at_the_limit(seed):
    rng, noise = np.random.default_rng([seed, 34]), (5e-5, 2e-4, 8e-4)[seed % 3]
    place = 0.85 * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
    frames = empty_frames(20, seed, noise)
    recording = Recording("", [Readings(ring_placements(), frames[0], each) for each in frames])
    (radius,) = BenchFigures(recording).smallest_radii(np.array([place]))
    discs = (Ellipse(place.real, place.imag, e * radius, e * radius, 0) for e in (0.5, 1, 1.3))
    found = (solve(simulate([Anomaly(e, 0.0)], noise=noise, seed=seed)) for e in discs)
    return [each.verdict == "ok" and miss(each, place) < 0.2 for each in found]


def smallest_objects():
    """90 plastic discs of 0.5, 1 and 1.3 times the size that the bench's map gives their places."""
    half, whole, more = np.mean(in_parallel(_seen_at_the_limit, range(90)), axis=0)
    at_most("found at half the size", half, 0.1)
    at_least("  at that size", whole, 0.8)
    at_least("  at 1.3 times", more, 0.95)


def study_gantry():
    """200 places on an emulated source-meter, switch and printer, through ten kills."""
    rng, kills = np.random.default_rng(0), 0
    places = rng.uniform(25, 70, 200) * np.exp(2j * np.pi * rng.random(200))
    runs = at_each_place([object_named("rod", OBJECTS["rod"], 100)], places.round(1).tolist())
    with (
        tempfile.TemporaryDirectory() as name,
        GantryRig("marlin", "keithley2400", "agilent34970a") as rig,
    ):
        study = Study(runs=tuple(runs), profile=rig.profile, baseline_every=20)
        (folder := StudyFolder(Path(name))).begin(study)
        while kills < 10:
            moves, delay_s = len(rig.path_mm) + rng.integers(10, 60), rng.choice([0, 0.3])

            def is_time(moves=moves, delay_s=delay_s):
                return len(rig.path_mm) >= moves and not time.sleep(delay_s * rng.random())

            kills += run_in_a_terminal(rig, [folder.path], is_time) is None
        summary = run_in_a_terminal(rig, [folder.path])["summary"]
    at_least("runs found", summary["found"], 200)
    at_most("the worst error, mm", summary["worst_error_mm"], 5)
    at_most("moves while current flowed", np.count_nonzero(rig.amps), 0)
