"""Whole guided sessions with hand-moved leads, on a real tank's readings or a simulated ring."""

from dataclasses import dataclass, field, replace

import numpy as np

from eitgui import Placement, Session
from eitgui.bench.phantoms import Phantom, Simulation
from eitgui.bench.simulated import SimulatedTank
from eitgui.design.route import lead_moves
from eitgui.files.toml_settings import load_profile
from tests.tanks import random_tank

SLIPS = ("sign", "swap", "forgotten", "tenfold", "neighbour", "digits")
REFINABLE = 23  # a simulated ring whose ellipse is located before its axis is known


def hand_profile(baseline="paired", **changes):
    profile = load_profile("by-hand")
    return replace(profile, electrodes=replace(profile.electrodes, baseline=baseline), **changes)


def _clear_of(shape, rng):
    """A disc of either kind, anywhere that leaves water between them."""
    while True:
        centre, radius = complex(*rng.uniform(-0.7, 0.7, 2)), rng.uniform(0.1, 0.2)
        if abs(centre) < 0.7 and abs(centre - shape.centre) > shape.a1 + radius + 0.1:
            material = rng.choice(["insulator", "conductor"]).item()
            return Phantom(x=centre.real, y=centre.imag, a1=radius, a2=radius, material=material)


class SimulatedRing:
    """An ellipse as in `random_tank`, on a ring as uneven as the real ones."""

    def __init__(self, seed, empty=False, unevenness_deg=0.6, ring_seed=None, with_a_second=False):
        (shape, ratio), rng = (
            random_tank(seed, np.array([[0, 22.5, 45, 67.5]]))[1],
            np.random.default_rng(seed),
        )
        phantom = Phantom(**vars(shape), material="conductor" if ratio else "insulator")
        others = (_clear_of(shape, np.random.default_rng([seed, 2])),) if with_a_second else ()
        simulation = Simulation(
            objects=() if empty else (phantom, *others),
            noise_v=2.5e-5,
            drift=rng.normal(0, 0.02),
            unevenness_deg=unevenness_deg,
            seed=seed if ring_seed is None else ring_seed,
        )
        self.centre, self.shape = shape.centre, shape
        self.tank = SimulatedTank(replace(load_profile("simulated-ring"), simulation=simulation))

    def ohm(self, placement, filled):
        self.tank.insert_object() if filled else self.tank.remove_object()
        # The same noise each time, so that a run with a slip can be set beside one without.
        rng = np.random.default_rng(
            [self.tank._profile.simulation.seed, filled, *map(round, placement)]
        )
        return self.tank.circuit.transfer_ohm(placement) + 0.025 * rng.standard_normal()


class SimulatedBeaker:
    """The manual's beaker and ball, with uneven screws and a meter that shows 0.1 mV at 1 mA."""

    def __init__(self, seed, staggered=False):
        profile = load_profile("simulated-staggered" if staggered else "simulated-beaker")
        self._rng = np.random.default_rng(seed)
        self.centre = 0.5 * np.exp(2j * np.pi * self._rng.random())
        ball = Phantom(x=self.centre.real, y=self.centre.imag, a1=0.25, a2=0.25, form="ball")
        simulation = Simulation(objects=(ball,), drift=0.01, unevenness_deg=0.6, seed=seed)
        self.tank = SimulatedTank(replace(profile, simulation=simulation))

    def ohm(self, placement, filled):
        self.tank.insert_object() if filled else self.tank.remove_object()
        return round(self.tank.circuit.transfer_ohm(placement) + self._rng.normal(0, 0.05), 1)


def beaker_profile():
    profile = load_profile("beaker")
    return replace(profile, assumptions=replace(profile.assumptions, form="ball"))


@dataclass
class Hand:
    """Does as it is told, but for one slip."""

    ring: object
    slip: str = ""
    slip_at: int = -1  # the placement, counted from 0
    filled: bool = False
    leads: Placement | None = None
    moves: int = 0
    steps: list = field(default_factory=list)
    retakes: int = 0
    slipped: bool = False
    to_locate: int = 0  # placements, before any refining
    to_read: int = 0  # of those, with the object in: all that a further object would take

    @property
    def placements(self):
        return sum(step.angles_deg is not None for step in self.steps)

    def _wrongly(self, wanted):
        a, b, m, n = wanted
        if self.slip == "forgotten":
            return [self.leads] if self.leads and self.leads != wanted else []
        if self.slip == "neighbour":
            ways = [(lead, turn) for lead in range(4) for turn in (22.5, -22.5)]
            order = np.random.default_rng(
                [self.slip_at, round(abs(self.ring.centre) * 1e4)]
            ).permutation(8)
            return [Placement.of(np.add(wanted, np.eye(4)[ways[k][0]] * ways[k][1])) for k in order]
        swaps = [
            Placement(n, b, m, a),
            Placement(a, m, b, n),
            Placement(m, b, a, n),
            Placement(a, n, m, b),
        ]
        return {"sign": [Placement(a, b, n, m)], "swap": swaps}.get(self.slip, [wanted])

    def _mistyped(self, ohm):
        """A meter of three digits has its last two swapped; of the first two, it would be plain."""
        if self.slip != "digits":
            return ohm * (10 if self.slip == "tenfold" else 1)
        first, _, second, third, *power = f"{abs(ohm):.2e}"
        return np.sign(ohm) * float(f"{first}.{third}{second}{''.join(power)}")

    def read(self, wanted):
        """Ohms, with the leads where they were told to be, or where they slipped to."""
        self.moves += lead_moves(self.leads, wanted)
        ohm, actual = self.ring.ohm(wanted, self.filled), wanted
        if self.placements - 1 == self.slip_at:
            for wrong in self._wrongly(wanted):
                sane = len(set(wrong)) == 4 or {*wrong[:2]} == {*wrong[2:]}
                if sane and (value := self.ring.ohm(wrong, self.filled)) is not None:
                    ohm, actual = self._mistyped(value), wrong
                    self.slipped = True
                    break
        self.leads = actual
        return ohm

    def do(self, session):
        step = session.next_step()
        self.steps.append(step)
        if step.kind in ("insert", "remove"):
            self.filled = step.kind == "insert"
        elif step.angles_deg:
            self.retakes += step.retakes is not None
            session.bench.enter("1", repr(float(self.read(Placement(*step.angles_deg)))))
        session.advance()

    def finish(self, session, until=lambda step: step.kind == "done"):
        while not until(session.next_step()):
            assert len(self.steps) < 600, "the session does not end"
            self.do(session)
        return session.analyse().estimate


def whole_session(hand, profile=None):
    with Session(profile or hand_profile()) as session:
        return hand.finish(session)
