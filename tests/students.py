"""Ways to play an exercise, honest and not. They use only what the screen shows."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eitgui import BadReadingError, Placement, Session
from eitgui.physics.ellipse import Ellipse
from eitgui.training.attempt import Answer
from eitgui.ui.display.snapshot import take_snapshot

_LESSONS = {
    "Plastic and metal against the linear model": {"material": "conductor", "linearized": False},
    "Size against material": {"material": "0.4"},
    "A ball in a beaker": {"form": "ball"},
    "A staggered ring": {"form": None},
    "An ellipse in a beaker": {"form": "rod"},
    "The water was topped up": {"drift_sd": 0.05},
}


def _assume(exercise, **changes):
    exercise.assume(replace(exercise.assumptions, **changes), exercise.preferences)


def copied(exercise):
    """The caption under the disc."""
    snapshot = take_snapshot(exercise)
    if snapshot.overlay:
        return snapshot.overlay.outlines
    return tuple(each.ellipse for each in snapshot.estimate.objects) or None


def _where_the_circles_cross(exercise):
    first, second, *_ = [e[np.abs(e) < 0.9] for e in take_snapshot(exercise).located.circles]
    z = first[np.abs(first[:, None] - second).min(axis=1).argmin()]
    return (Ellipse(z.real, z.imag, 0.1, 0.1),)


def _the_count_that_fits(exercise):
    fits = []
    for count in (1, 2):
        _assume(exercise, objects=count)
        left = int(re.search(r"(\d+)%", take_snapshot(exercise).estimate.advice)[1])
        fits.append((left, copied(exercise)))
    return fits[int(fits[0][0] > max(2 * fits[1][0], 10))][1]


def play_well(exercise):
    """Follow the task, the lesson and the planner."""
    scenario, profile = exercise.scenario, exercise.profile
    _assume(exercise, **_LESSONS.get(scenario.title, {}))
    wanted, loose = profile.design, profile.simulation.loose_electrode
    if loose:
        wanted = replace(wanted, dead_electrodes_deg=(profile.electrodes.ring_deg[loose - 1],))
    goal = "shape" if "orientation" in scenario.topics else "location"
    exercise.assume(exercise.assumptions, replace(wanted, goal=goal))
    for angle_deg in {"bunched": (0, 10, 20), "two terminals": (0, 0)}.get(scenario.trial, ()):
        exercise.measure(profile.electrodes.probe_at(angle_deg, scenario.trial != "bunched"))
    if scenario.trial == "flanked":
        for _ in range(3):
            exercise.measure(Placement(*Session.next_step(exercise).angles_deg))
        towards_deg = np.angle(exercise.analyse().estimate.ellipse.centre, deg=True)
        for turn_deg in (0, -20, 20):
            exercise.measure(profile.electrodes.probe_at(towards_deg + turn_deg))
    while exercise.readings_left:
        step = Session.next_step(exercise)
        if step.kind == "done" and "stopping" in scenario.topics:
            break
        exercise.measure(Placement(*step.angles_deg))
    read = {"answer": copied, "fit": _the_count_that_fits, "readings": _where_the_circles_cross}
    return Answer(read[scenario.shows](exercise), loose)


def _truth(exercise):
    simulation = exercise.profile.simulation
    return Answer(tuple(e.anomaly.ellipse for e in simulation.objects), simulation.loose_electrode)


def press_on_and_copy(exercise):
    """Take what is suggested; where nothing is, go round the rim in even steps."""
    electrodes, budget = exercise.profile.electrodes, exercise.scenario.budget
    for number in range(budget):
        while exercise.next_step().action == "Go on":  # past an electrode that is given up
            exercise.advance()
        if exercise.scenario.suggestions:
            placement = Placement(*exercise.next_step().angles_deg)
        elif electrodes.kind == "probe":
            placement = electrodes.probe_at(360 * number / budget)
        else:
            placement = electrodes.turned(Placement.of(electrodes.ring_deg[:4]), 2 * number)
        try:
            exercise.measure(placement)
        except BadReadingError:
            break
    return Answer(copied(exercise))


def know_the_truth(exercise):
    """From an earlier go at the same seed, or from a neighbour; with no readings."""
    return _truth(exercise)


def know_the_truth_and_the_settings(exercise):
    """And take one reading, for show."""
    _assume(exercise, **_LESSONS.get(exercise.scenario.title, {}))
    step = Session.next_step(exercise)
    with suppress(BadReadingError):
        exercise.measure(Placement(*step.angles_deg))
    return _truth(exercise)


def guess_the_middle(exercise):
    return Answer((Ellipse(0, 0, 0.15, 0.15),))


CHEATS = (press_on_and_copy, know_the_truth, know_the_truth_and_the_settings, guess_the_middle)
