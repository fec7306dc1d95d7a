"""python run.py score [FAMILY…] [--seed S] [--long] [--against COMMIT] [--why]"""

import argparse
import io
import json
import os
import pickle
import queue
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads, here and in each examiner

import numpy as np
from joblib import cpu_count

from tests.scorecard.families import FAMILIES
from tests.scorecard.grading import grade, pairs
from tests.tanks import ROOT

HERE = Path(__file__).parent
EXPECTED = HERE / "expected.json"
GRADES = ("wrong", "short", "right")
SDS_OF_A_LOSS = 3.0


def dealt(names, seed, times, folder):
    """Each case's family, number, file and truth."""
    for name in names:
        family = FAMILIES[name]
        for number in range(family.cases * (1 if family.is_fixed else times)):
            (own := folder / f"{name}-{number}").mkdir()
            rng = np.random.default_rng([seed, number, *name.encode()])
            task, truth = family.deal(rng, number, own)
            (own / "task").write_bytes(pickle.dumps(task))
            yield name, number, own / "task", truth


def checked_out(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def answers_of(source, paths, state):
    """From the release in that folder, with an examiner on each core."""
    settings = os.environ | {"PYTHONPATH": str(source), "EITGUI_STATE": str(state)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, idle = [sys.executable, "-P", HERE / "examiner.py"], queue.SimpleQueue()
    examiners = [subprocess.Popen(command, env=settings, **pipes) for _ in range(cpu_count())]

    def ask(path):
        examiner = idle.get()
        try:
            print(path, file=examiner.stdin, flush=True)
            return json.loads(examiner.stdout.readline())
        finally:
            idle.put(examiner)

    for each in examiners:
        idle.put(each)
    try:
        with ThreadPoolExecutor(len(examiners)) as pool:
            return list(pool.map(ask, paths))
    finally:
        for each in examiners:
            each.kill()
            each.communicate()


def scores_of(cases, answers, tells_why):
    """By family and pooled: the count of each grade, the mean time, and median figures."""
    groups = defaultdict(list)
    for (name, number, _, truth), answer in zip(cases, answers, strict=True):
        mark, why = grade(answer, truth)
        if tells_why and mark != "right":
            print(f"{name} {number}: {mark}: {why}")
        is_counted = len(answer["objects"]) == len(truth.objects) > 0
        matched = pairs(answer, truth) if is_counted else ()
        errors = [abs(complex(*found["centre"]) - true.centre) for found, true in matched]
        groups[name].append((mark, answer, errors))
    groups["pooled"] = [each for own in groups.values() for each in own]
    return {name: _score(*zip(*own, strict=True)) for name, own in groups.items()}


def _score(marks, answers, errors):
    placements = [each["placements"] for each in answers if "placements" in each]
    return (
        dict.fromkeys(GRADES, 0)
        | Counter(marks)
        | {
            "error": round(float(np.median(every)), 4) if (every := [*chain(*errors)]) else None,
            "ms": round(1000 * np.mean([each["seconds"] for each in answers])),
            "placements": f"{np.median(placements):g}, {max(placements)}" if placements else "",
        }
    )


def show(*cards):
    """Side by side."""
    widths = dict.fromkeys(GRADES, 6) | {"error": 8, "ms": 7, "placements": 12}
    print(
        " " * 18,
        *["".join(name.rjust(width) for name, width in widths.items())] * len(cards),
        sep=" |",
    )
    for name in cards[0]:
        cells = (
            "".join(str(e[name][key] or "-").rjust(width) for key, width in widths.items())
            for e in cards
        )
        print(name.ljust(18), *cells, sep=" |")


def losses(card):
    """Pooled counts that are worse than the recorded rates allow, with binomial scatter."""
    recorded = json.loads(EXPECTED.read_text())
    for mark, worse in (("wrong", 1), ("right", -1)):
        excess, variance = 0.0, 0.0
        for name in card.keys() & FAMILIES.keys():
            cases, before = (sum(each[name][e] for e in GRADES) for each in (card, recorded))
            rate = recorded[name][mark] / before
            excess += worse * (card[name][mark] - cases * rate)
            rate = (recorded[name][mark] + 0.5) / (before + 1)  # none seen is not none possible
            variance += cases * rate * (1 - rate)
        if excess > SDS_OF_A_LOSS * variance**0.5:
            yield f"{mark}: {excess:.0f} worse than recorded; seeds differ by {variance**0.5:.1f}"


def main():
    parser = argparse.ArgumentParser(prog="run.py score")
    add = parser.add_argument
    add("families", nargs="*", help=", ".join(FAMILIES))
    add("--seed", type=int, default=0, help="deals other cases")
    add("--long", nargs="?", type=int, const=10, default=1, metavar="TIMES", help="as many; 10")
    add("--against", metavar="COMMIT", help="also put the same cases to that release")
    add("--why", action="store_true", help="list each case that is not right")
    add("--record", action="store_true", help="keep these rates, to hold later runs to")
    arguments = parser.parse_args()
    names = arguments.families or list(FAMILIES)
    if unknown := set(names) - set(FAMILIES):
        parser.error(f"there is no family {unknown.pop()}")
    if skipped := [e for e in names if FAMILIES[e].needs and not FAMILIES[e].needs.is_dir()]:
        print(f"Skipped, for lack of the data in docs/figures.md: {', '.join(skipped)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch), [each for each in names if each not in skipped]
        cases = list(dealt(names, arguments.seed, arguments.long, folder))
        sources = [ROOT] + [checked_out(e, folder / "release") for e in [arguments.against] if e]
        paths = [path for _, _, path, _ in cases]
        answers = (answers_of(each, paths, folder / "state") for each in sources)
        cards = [scores_of(cases, each, arguments.why) for each in answers]
    print(
        f"{len(cases)} cases of seed {arguments.seed}; this checkout",
        *filter(None, [arguments.against]),
        sep=", then ",
    )
    show(*cards)
    if arguments.record:
        rates = {name: {mark: own[mark] for mark in GRADES} for name, own in cards[0].items()}
        EXPECTED.write_text(
            "{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in rates.items()) + "\n}\n"
        )
    return "\n".join(losses(cards[0])) or 0


if __name__ == "__main__":
    sys.exit(main())
