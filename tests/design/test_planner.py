from itertools import pairwise

import numpy as np
import pytest

from eitgui import Assumptions, Dipoles, Preferences, Recording, suggest
from eitgui.design.paper import ELLIPSE
from eitgui.physics import dipole
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session.playback.replay import Replay
from tests.tanks import PLASTIC, miss, random_tank, replayed, ring_placements, simulate


def test_gain_matches_the_linear_gaussian_value():
    narrow = Assumptions(
        centre_x=0.3,
        centre_sd=0.01,
        radius=0.05,
        radius_log_sd=0.02,
        aspect_log_sd=1e-3,
        noise=3e-4,
        relative_noise=0,
    )
    angles_deg, area = np.arange(0, 360, 30.0), np.pi * 0.05**2
    # Two readings at the far side settle the sign and little else.
    g = np.full(14, np.nan)
    g[12:] = dipole.first_order(0.3, area, [175, 185])
    found = suggest(Dipoles(np.append(angles_deg, [175, 185]), g), assumptions=narrow)
    slopes = dipole.first_order_jacobian(0.3, area, found.candidate_angles_deg[:, 0])
    spread = np.linalg.norm(slopes * [0.04 * area, 0.01, 0.01], axis=1)
    assert found.candidate_gains_nats == pytest.approx(
        0.5 * np.log1p((spread / 3e-4) ** 2), abs=0.2
    )


@pytest.mark.statistics
def test_adaptive_beats_random():
    tanks = [random_tank(seed) for seed in range(50)]
    adaptive, random = (
        np.median(
            [
                miss(replayed(data, 8, strategy=way).analyse().estimate, truth.ellipse.centre)
                for data, truth in tanks
            ]
        )
        for way in ("adaptive", "random")
    )
    assert adaptive < random / 2


def test_blocked_arcs_dead_electrodes_and_missing_baselines():
    readings = simulate()
    readings.baseline_ohm[::2] = np.nan
    wanted = Preferences(blocked_arcs_deg=((300, 10),), dead_electrodes_deg=(90,))
    replay = replayed(readings, 10, preferences=wanted)
    used_deg = readings.placements_deg[replay.rows]
    assert not ((used_deg >= 300) | (used_deg <= 10) | (used_deg == 90)).any()
    assert all(row % 2 for row in replay.rows)


def test_a_cost_for_each_lead_moves_fewer():
    def leads_moved(cost):
        entries = replayed(simulate(), 7, preferences=Preferences(lead_cost_nats=cost)).entries()
        return sum(np.not_equal(a.angles_deg, b.angles_deg).sum() for a, b in pairwise(entries))

    assert leads_moved(0.5) <= 14 < leads_moved(0)


def test_it_stops_when_precise_enough():
    replay = Replay(Recording("", [simulate(placements=ring_placements(span=4))]))
    while replay.next_step().kind != "done":
        replay.advance()
    assert 8 <= len(replay.rows) <= 14
    assert miss(replay.analyse().estimate, PLASTIC.ellipse.centre) < 0.03


def test_an_untaken_reading_has_no_effect():
    readings = simulate()
    first = replayed(readings, 8, seed=4)
    spoiled = np.random.default_rng(0).normal(0, 100, 208)
    spoiled[first.rows] = readings.object_ohm[first.rows]
    second = replayed(readings.with_objects(spoiled), 8, seed=4)
    assert second.rows == first.rows
    assert second.analyse().estimate.to_dict() == first.analyse().estimate.to_dict()


def test_five_dipoles_for_shape():
    angles_deg, gaps_deg = np.arange(0, 360, 3.0), []
    known = Assumptions(noise=0, relative_noise=0.0045)
    for seed in range(3):
        g = dipole.kernel_integral(ELLIPSE.as_batch(), angles_deg)[:, 0]
        data = Dipoles(angles_deg, g * np.random.default_rng(seed).normal(1, 0.0045, len(g)))
        replay = replayed(
            Recording("", [data], assumptions=known),
            5,
            seed=seed,
            preferences=Preferences(goal="shape"),
        )
        gaps_deg.append(orientation_gap_deg(replay.analyse().estimate.ellipse.orientation_deg, 45))
    assert np.median(gaps_deg) < 12
