import os
import platform
import sys

from tests.benchmarks import (
    accuracy,
    comparison,
    course,
    instruments,
    outlines,
    probes,
    readers,
    screenshots,
    speed,
    staggered,
    studies,
    window,
)
from tests.benchmarks.figures import seconds
from tests.tanks import DATA, TANKS

SIMULATED = [
    accuracy.papers_ellipse,
    instruments.busy_links,
    instruments.cn0565_live,
    instruments.faults_at_every_step,
    course.course,
    staggered.best_stagger,
    probes.best_pins,
    probes.probes_ellipse,
    readers.random_layouts,
    studies.study_killed,
    studies.study_gantry,
    studies.smallest_objects,
    studies.study_cores,
    speed.deep_step,
    speed.scaling,
    window.launch,
    window.responsiveness,
    window.long_session,
]
REAL = [
    outlines.outline_speed,
    accuracy.challenge,
    comparison.pyeit,
    speed.step,
    speed.from_nothing,
    speed.tracking,
    speed.against_the_last_release,
    speed.arithmetic,
]
EVERY = REAL + SIMULATED
ON_MADE_TANKS = [outlines.outline_speed, speed.against_the_last_release]
FOR_THE_DOCS = [accuracy.error_plot, screenshots.screenshots, screenshots.animation]

by_name = {each.__name__: [each] for each in EVERY + FOR_THE_DOCS}
if unknown := set(sys.argv[1:]) - set(by_name):
    sys.exit(f"No benchmark is called {unknown.pop()}. Choose from: {', '.join(by_name)}")
print(
    platform.system(),
    platform.machine(),
    f"{os.cpu_count()} cores, Python {sys.version.split()[0]}",
)
for benchmark in [each for name in sys.argv[1:] for each in by_name[name]] or EVERY:
    print(f"\n{benchmark.__name__}: {benchmark.__doc__}")
    needed = [DATA / "beakers", DATA / "outlines"] * (benchmark in ON_MADE_TANKS)
    needed += [TANKS] * (benchmark in (*REAL, accuracy.error_plot))
    if missing := [each for each in needed if not each.is_dir()]:
        print(f"  skipped: there is no {missing[0]}; docs/figures.md says how to fill EITGUI_DATA")
    else:
        print(f"  ({seconds(benchmark):.0f} s)", flush=True)
