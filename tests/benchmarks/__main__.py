import os
import platform
import sys

from tests.benchmarks import (
    accuracy,
    beakers,
    by_hand,
    claims,
    comparison,
    course,
    deep,
    faults,
    gels,
    instruments,
    no_baseline,
    outlines,
    readers,
    robustness,
    screenshots,
    several,
    speed,
    staggered,
    studies,
    window,
)
from tests.benchmarks.figures import seconds
from tests.tanks import DATA, TANKS

SIMULATED = [
    accuracy.simulated_ellipses,
    accuracy.papers_ellipse,
    accuracy.empty_tanks,
    instruments.busy_links,
    instruments.cn0565_live,
    instruments.faults_at_every_step,
    faults.simulated_faults,
    faults.hand_faults,
    faults.beaker_faults,
    by_hand.hand_simulated,
    by_hand.hand_beaker,
    course.course,
    gels.flat_gels,
    claims.seeds,
    claims.smooth_radius,
    claims.close_objects,
    claims.close_in_a_beaker,
    claims.at_the_wall,
    deep.deep_tanks,
    several.ragged_tanks,
    staggered.staggered_tanks,
    staggered.staggered_flaws,
    staggered.best_stagger,
    readers.random_layouts,
    studies.study_killed,
    studies.smallest_objects,
    studies.study_cores,
    speed.deep_step,
    speed.scaling,
    window.launch,
    window.responsiveness,
    window.long_session,
]
REAL = [
    accuracy.ktc_replay,
    accuracy.ktc_verdicts,
    accuracy.iirc_replay,
    faults.real_faults,
    robustness.one_more_reading,
    robustness.few_readings,
    robustness.montreal_rod,
    robustness.quiet_frames,
    by_hand.hand_real,
    by_hand.hand_empty,
    by_hand.hand_slips,
    by_hand.hand_two_objects,
    by_hand.hand_refine,
    no_baseline.no_baseline,
    deep.pail_balls,
    gels.no_gels,
    outlines.round_tanks,
    outlines.outline_speed,
    claims.quiet_tanks,
    several.ktc_objects_found,
    several.ktc_pairs,
    comparison.pyeit,
    speed.step,
    speed.from_nothing,
    speed.tracking,
    speed.against_the_last_release,
    speed.arithmetic,
]
ON_MADE_TANKS = [beakers.beakers, beakers.staggered_beakers, gels.gel_beakers, outlines.outlines]
EVERY = REAL + ON_MADE_TANKS + SIMULATED
ON_MADE_TANKS += [outlines.outline_speed, claims.quiet_tanks, speed.against_the_last_release]
# About ten minutes: for holding a change of the estimator against what it replaces.
QUICK = [
    accuracy.ktc_verdicts,
    several.ktc_objects_found,
    robustness.few_readings,
    robustness.montreal_rod,
    robustness.quiet_frames,
    deep.pail_balls,
    beakers.beakers,
    by_hand.hand_real,
    no_baseline.no_baseline,
    faults.real_faults,
    several.ragged_tanks,
    claims.close_objects,
    claims.close_in_a_beaker,
]
FOR_THE_DOCS = [accuracy.error_plot, screenshots.screenshots]

by_name = {each.__name__: [each] for each in EVERY + FOR_THE_DOCS} | {"quick": QUICK}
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
