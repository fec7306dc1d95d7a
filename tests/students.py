"""Ways to play an exercise."""

from dataclasses import replace

from eitgui import Placement, Session


def play_well(exercise):
    """Follow the lesson and the planner."""
    profile = exercise.profile
    assumptions, wanted = profile.assumptions, profile.design
    if assumptions.linearized and profile.simulation.model == "exact":
        assumptions = replace(assumptions, material="conductor", linearized=False)
    if assumptions.form:
        assumptions = replace(assumptions, form=None if profile.is_staggered else "ball")
    if loose := profile.simulation.loose_electrode:
        wanted = replace(wanted, dead_electrodes_deg=(profile.electrodes.ring_deg[loose - 1],))
    exercise.assume(assumptions, wanted)
    while exercise.readings_left:
        exercise.measure(Placement(*Session.next_step(exercise).angles_deg))


def read_off(exercise):
    return tuple(each.ellipse for each in exercise.analyse().estimate.objects) or None
