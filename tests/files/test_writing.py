import csv
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from eitgui import InputError, load, open_session, solve
from eitgui.files.toml_settings import built_in, load_profile, save_profile
from eitgui.files.writers.readings import export_readings
from eitgui.version import VERSION
from tests.tanks import PLASTIC, simulate, write_table


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("bench", ["simulated", "simulated-ring"])
def test_exported_readings_give_the_same_estimate_and_keep_text_as_text(tmp_path, bench):
    with open_session(bench, tmp_path / "s.eitsession") as session:
        session.prepare()
        for _ in range(7):
            session.advance()
        session.set_excluded(2, True)
        session.add_note("=1+1 Ω")
    recording = load(tmp_path / "s.eitsession")
    export_readings(recording, tmp_path / "r.csv")
    again = load(tmp_path / "r.csv")
    assert solve(again).centre == pytest.approx(solve(recording).centre, abs=1e-9)
    assert again.radius_mm == 100
    assert rows_of(tmp_path / "r.csv")[0]["notes"] == "'=1+1 Ω"


def test_estimate_and_samples_carry_units(tmp_path, cli):
    table = write_table(tmp_path / "@t.csv", simulate())
    estimate, samples = tmp_path / "e.csv", tmp_path / "s.csv"
    found = cli.json(
        "solve", table, "--radius-mm", 80, "--output", estimate, "--export-samples", samples
    )
    by_name = {row["quantity"]: row for row in rows_of(estimate)}
    assert all(row["unit"] for row in by_name.values())
    assert by_name["source"]["value"] == "'@t.csv"
    assert float(by_name["y_mm"]["value"]) == pytest.approx(80 * found["centre"][1])
    assert float(by_name["x"]["low_95"]) < PLASTIC.ellipse.x < float(by_name["x"]["high_95"])
    assert np.mean([float(row["y_radii"]) for row in rows_of(samples)]) == pytest.approx(
        -0.3, abs=0.005
    )
    assert cli.json("solve", table, "--output", tmp_path / "e.json") == json.loads(
        (tmp_path / "e.json").read_text()
    )


def test_nothing_is_overwritten_unasked(tmp_path, cli):
    table, other, session = (
        write_table(tmp_path / "t.csv", simulate()),
        tmp_path / "o.csv",
        tmp_path / "s",
    )
    other.write_text("mine")
    open_session("simulated", session).close()
    assert "--force" in cli.refusal("solve", table, "--output", other)
    assert "is an input" in cli.refusal("report", table, "--output", table, "--force")
    assert "never overwritten" in cli.refusal("solve", table, "--output", session, "--force")
    assert other.read_text() == "mine"


@pytest.mark.figures
def test_the_report_is_whole_self_contained_and_escaped(tmp_path, cli):
    path, page_path = tmp_path / "a&b.eitsession", tmp_path / "report.html"
    with open_session("simulated", path) as session:
        session.change_profile(replace(session.profile, name="<b>bench</b>"))
        session.prepare()
        for _ in range(5):
            session.advance()
        session.add_note("<script>alert(1)</script> 5 Ω")
    assert cli.run("report", path, "--output", page_path) == 0
    page = page_path.read_text("utf-8")
    for part in (
        "a&amp;b.eitsession",
        "&lt;script&gt;",
        "5 Ω",
        "&lt;b&gt;",
        "(ok)",
        "\N{NO-BREAK SPACE}±",
        VERSION,
        "Convergence",
        "Assumptions",
    ):
        assert part in page
    assert not any(part in page for part in ("<script", "<b>", "http", "src="))
    assert (page.count("<svg"), page.count("dipole at")) == (4, 5)


@pytest.mark.parametrize(
    "readings", [simulate([]), simulate().keeping([]), simulate().keeping([3])]
)
def test_a_report_without_an_answer_gives_no_location(tmp_path, cli, readings):
    assert (
        cli.run(
            "report", write_table(tmp_path / "t.csv", readings), "--output", tmp_path / "r.html"
        )
        == 0
    )
    page = (tmp_path / "r.html").read_text("utf-8")
    assert f"({solve(readings).verdict})" in page
    assert ">Place<" not in page


@pytest.mark.figures
def test_the_report_draws_the_residuals_and_keys_its_image_in_words(tmp_path, cli):
    table = write_table(tmp_path / "t.csv", simulate())
    assert cli.run("report", table, "--output", tmp_path / "r.html") == 0
    pictures = (tmp_path / "r.html").read_text("utf-8").split("<svg")
    (image,) = (each for each in pictures if "difference image" in each)
    assert "change in conductivity (%)" in re.findall(r"<text.*?>(.*?)<", image)
    assert "misfit" in pictures[-1]
    assert pictures[-1].count("<image") == 1  # so many dots are one picture


def test_symbols_survive_a_locale_that_is_not_utf_8(tmp_path):
    path = tmp_path / "21 °C µ Ω.eitsession"
    with open_session("simulated", path) as session:
        session.add_note("21 °C, 10 µA, 5 Ω")
    plain = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for words in (
        ["measure", "--bench", "simulated", "--session", path, "--readings", "3"],
        ["solve", path, "--export-readings", tmp_path / "r.csv"],
        ["report", path, "--output", tmp_path / "r.html"],
    ):
        subprocess.run(
            [sys.executable, "-m", "eitgui", *words], env=plain, check=True, capture_output=True
        )
    assert rows_of(tmp_path / "r.csv")[0]["notes"] == "21 °C, 10 µA, 5 Ω"
    assert "21 °C, 10 µA, 5 Ω" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", built_in("profiles"))
def test_profiles_read_back_as_saved(tmp_path, name):
    profile = replace(load_profile(name), name="Bañera 21 °C")
    save_profile(profile, tmp_path / "p.toml")
    text = (
        (tmp_path / "p.toml").read_text("utf-8").replace("radius_mm = 100.0", 'Radius_MM = "100,0"')
    )
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert load_profile(tmp_path / "p.toml") == profile


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[reading]\ncurrent_ma = 1,5", r"line 3.*with a point"),
        ("[limits]\ncurent_ma = 1", r"limits\.curent_ma.*did you mean current_ma"),
        ("[reading]\ncurrent_ma = 15", "over this bench's limit"),
        ("[reading]\ncurrent_ma = nan", r"reading\.current_ma.*not a number"),
        ("[tank]\nradius_mm = -1", "tank.radius_mm must be above 0"),
        ("[electrodes]\nkind = 'belt'", "ring, probe"),
        ("version = 6", "version 6 profile"),
    ],
)
def test_bad_profiles(tmp_path, text, cause):
    (tmp_path / "p.toml").write_text(f'source.driver = "manual"\n{text}')
    with pytest.raises(InputError, match=rf"p\.toml.*{cause}"):
        load_profile(tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Стенд", "utf-16-le"),
        ("Müller, 10 µA", "cp1252"),
        ("Cuve à eau", "cp1252"),
        ("水槽", "utf-8"),
    ],
)
def test_a_name_keeps_its_letters_in_any_usual_code_page(tmp_path, name, code_page):
    (tmp_path / "p.toml").write_bytes(
        f'source.driver = "manual"\nname = "{name}"'.encode(code_page)
    )
    assert load_profile(tmp_path / "p.toml").name == name


def test_a_profile_in_an_unknown_code_page_is_reported(tmp_path):
    (tmp_path / "p.toml").write_bytes('source.driver = "manual"\nname = "Стенд"'.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        load_profile(tmp_path / "p.toml")
