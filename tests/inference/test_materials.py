from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, InputError, Preferences, ReadOptions, Recording, load, solve
from eitgui.answer.materials import conductivity
from eitgui.inference.assumptions import Description, in_words, parse_description
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.exact_disc import disc_change
from eitgui.physics.placement import empty_tank
from eitgui.physics.small_object import reflection
from tests.gels import grade_flat, holds, random_gel
from tests.tanks import SHEET_SIEMENS, replayed, ring_placements, simulate, write_table

AGAR = Anomaly(Ellipse(0.3, -0.25, 0.25, 0.25), 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_gel_gets_its_size_and_its_conductivity(seed):
    readings, gel = random_gel(seed)
    assert grade_flat(solve(readings), gel) == ("right", "")


def test_plastic_stays_tight_and_its_size_is_the_least_that_it_can_be():
    found, stated = (solve(simulate(), assumptions=Assumptions(material=e)) for e in ("unknown", 0))
    assert (found.material_source, stated.material_source) == ("assumed", "stated")
    assert np.ptp(found.intervals["radius"]) < 1.2 * np.ptp(stated.intervals["radius"])
    assert "at least" in str(found)
    assert "at least" not in str(stated)


def test_the_size_gives_the_conductivity_from_few_readings():
    stated = Assumptions(object_radius=0.25)
    tanks = [Recording("", [simulate([AGAR], seed=k)], assumptions=stated) for k in range(3)]
    found = [replayed(each, 10).analyse().estimate for each in tanks]
    assert {each.material_source for each in found} == {"measured"}
    assert np.median([each.contrast for each in found]) == pytest.approx(-1 / 3, abs=0.04)


def test_few_readings_of_any_material_leave_both_open():
    readings = simulate([AGAR._replace(ellipse=Ellipse(0.3, -0.25, 0.12, 0.12))], noise=1e-4)
    replay = replayed(readings, 10, preferences=Preferences(goal="material"))
    (found,) = replay.analyse().estimate.forms
    assert holds(found, "contrast", -1 / 3)
    assert holds(found, "radius", 0.12)
    assert np.ptp(found.intervals["contrast"]) > 0.3


@pytest.mark.statistics
def test_a_gel_gains_no_faint_companion_while_its_material_is_refined():
    replay = replayed(simulate([AGAR]), 24, preferences=Preferences(goal="material"))
    estimate = replay.analyse().estimate
    assert (estimate.verdict, len(estimate.forms)) == ("ok", 1)


def test_the_baseline_gives_siemens_per_metre(cli, tmp_path):
    table = write_table(tmp_path / "agar.csv", simulate([AGAR], drift=0))
    flags = "--radius-mm", 100, "--depth", 0.4, "--electrode-height", 0.4
    record = cli.json("solve", table, *flags)
    assert record["water_s_per_m"] == pytest.approx(SHEET_SIEMENS / 0.04, rel=0.01)
    assert record["objects"][0]["material_source"] == "measured"
    assert record["intervals"]["contrast"][0] < -1 / 3 < record["intervals"]["contrast"][1]
    cli.run("solve", table, *flags)
    assert " S/m" in cli.out
    assert "a gel, or plastic that fills part of the depth" in cli.out


def test_conductivities_in_words():
    assert conductivity(-1 / 3, (-0.4, -0.25), 0.2).startswith(
        "0.50 (0.43 to 0.60) times as conductive"
    )
    assert conductivity(0.9, (0.8, 1.0), None) == "over 9 times as conductive as the water"


@pytest.mark.parametrize(
    ("text", "described"),
    [
        ("I don't know", Description()),
        ("a Plastic ball", Description(material="plastic", form="ball")),
        ("agar rod 40mm", Description(material="any", form="rod", object_radius=0.2)),
        ("0,5", Description(material="0,5")),
    ],
)
def test_an_object_in_words(text, described):
    assert parse_description(text, 100.0) == described
    assert parse_description(in_words(described, 100.0), 100.0) == described


@pytest.mark.parametrize("text", ["plastik", "plastic 40", "400 mm"])
def test_words_that_are_no_object(text):
    with pytest.raises(InputError):
        parse_description(text, 100.0)


RATIOS = {1e3: 0.05, 1e4: 0.4, 1e5: 1.0, 1e6: 2.5}  # a vegetable's cell walls cease to block


def write_sciospec(path, ratios, rng):
    lines = ["11", "2", "setup", "2025.02.12. 13:20:03.635", "1000.0", "1000000.0", "1", "4", "1"]
    lines += ["20.0", "0.0"]
    rows = ring_placements(keep_driven=True).reshape(16, 16, 4)
    for drive, own in enumerate(rows):
        lines.append(f"{drive + 1} {(drive + 1) % 16 + 1}")
        for ratio in ratios:
            steps = empty_tank(own, 0.01) + rng.normal(0, 3e-5, 16)
            if ratio != 1:
                steps += disc_change(0.3 - 0.25j, 0.25, ratio, own)
            potentials = -np.append(0, np.cumsum(steps - steps.mean())[:-1])
            lines.append("\t".join(f"{each!r}\t0.0" for each in potentials.tolist()))
    path.write_text("\n".join(lines))
    return path


@pytest.fixture
def sweep(tmp_path):
    rng = np.random.default_rng(0)
    full = write_sciospec(tmp_path / "carrot.eit", RATIOS.values(), rng)
    return full, write_sciospec(tmp_path / "empty.eit", [1] * 4, rng)


def test_conductivity_against_frequency(sweep, cli):
    record = cli.json("solve", sweep[0], "--baseline", sweep[1], "--frequency", "all")
    assert record["centre"] == pytest.approx([0.3, -0.25], abs=0.01)
    assert [each["frequency_hz"] for each in record["spectrum"]] == pytest.approx([*RATIOS])
    for point, ratio in zip(record["spectrum"], RATIOS.values(), strict=True):
        assert point["contrast"] == pytest.approx(reflection(ratio), abs=0.04)
        assert point["interval"][0] - 0.01 <= reflection(ratio) <= point["interval"][1] + 0.01
    assert "--all-frequencies" in record["flags"]


def test_a_frequency_by_its_number_or_in_hertz(sweep, cli):
    options = ReadOptions(frequency=2)
    wanted = load(*sweep, options).frame().object_ohm
    for other in (replace(options, frequency=10000), ReadOptions(frequency_hz=1e4)):
        assert np.array_equal(load(*sweep, other).frame().object_ohm, wanted)
    refusal = cli.refusal("solve", sweep[0], "--baseline", sweep[1], "--frequency", "20kHz")
    assert "1000, 10000" in refusal
