import io
import re
import subprocess
import sys

import numpy as np
import pytest
import serial

from eitgui.design.paper import ANGLES_DEG, ELLIPSE
from eitgui.physics import dipole
from eitgui.physics.boundary_integral import exact_change
from eitgui.physics.placement import empty_tank
from tests.tanks import PLASTIC, simulate, write_table

KEYS = {"verdict", "centre", "area", "centre_cov", "axes", "orientation_deg", "kind", "readings"}


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "readings.csv", simulate())


@pytest.fixture
def dipoles(tmp_path):
    rows = np.column_stack([ANGLES_DEG, dipole.second_order(ELLIPSE, ANGLES_DEG)])
    np.savetxt(tmp_path / "dipoles.csv", rows, delimiter=",", header="angle_deg,g", comments="")
    return tmp_path / "dipoles.csv"


@pytest.mark.parametrize("method", ["direct", "newton", "bayes", "fit"])
def test_each_method_on_dipoles(cli, dipoles, method):
    found = cli.json("solve", dipoles, "--method", method)
    assert set(found) >= KEYS
    assert found["centre"] == pytest.approx([0.4, 0.5], abs=0.01)
    assert (found["axes"] is None) == (method == "direct")
    assert found["intervals"]["x"][0] < found["centre"][0] < found["intervals"]["x"][1]


def test_plain_words_in_millimetres(cli, table):
    assert cli.run("solve", table, "--radius-mm", "100") == 0
    assert re.search(
        r"x = 3[45]\.\d+ ± 0\.\d+ mm.*times as long as wide.*resistive", cli.out, re.DOTALL
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "--method", "magic"], "invalid choice"),
        (["solve", "--frame", "0"], "1 or more"),
        (["solve", "--material", "cheese"], "material"),
        (["solve", "--noise", "-1"], "noise"),
        (["solve", "--clockwise"], "gives angles"),
        (["replay"], "--readings"),
        (["replay", "--readings", "209"], "only 208"),
    ],
)
def test_unusable_arguments(cli, table, words, cause):
    assert cause in cli.refusal(words[0], table, *words[1:])


@pytest.mark.parametrize("strategy", ["adaptive", "random"])
def test_replay_is_seeded_and_names_its_rows(cli, table, strategy):
    first, again, other = (
        cli.json("replay", table, "--readings", 6, "--strategy", strategy, "--seed", seed)
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert len(set(first["rows"])) == first["readings"] == 6
    assert first["placements_deg"] == simulate().placements_deg[first["rows"]].tolist()


def test_all_frames_as_a_table(cli, tmp_path):
    readings = simulate()
    np.save(tmp_path / "frames.npy", [readings.baseline_ohm, readings.object_ohm])
    assert cli.run("solve", tmp_path / "frames.npy", "--frame", "all") == 0
    header, empty, filled = (line.split(",") for line in cli.out.splitlines())
    assert (header[3], empty[1], filled[1]) == ("x_radii", "no_anomaly", "ok")


def test_measure_takes_exactly_so_many_and_goes_on_later(cli, tmp_path):
    path = tmp_path / "run.eitsession"
    for total, count in ((6, 6), (8, 2)):
        assert (
            cli.run("measure", "--bench", "simulated", "--session", path, "--readings", count) == 0
        )
        assert sum(line.startswith("reading") for line in cli.out.splitlines()) == count
        found = cli.json("solve", path)
        assert found["readings"] == total
        assert found["centre"] == pytest.approx([0.4, 0.5], abs=0.01)
    assert len(cli.json("design", path)["angles_deg"]) == 1


def test_measure_by_hand(cli, tmp_path, monkeypatch):
    class Person(io.StringIO):
        """Reads each prompt and answers it, as if from the meters."""

        inserted = mistyped = False

        def readline(self):
            prompt = cli.prompts()
            if found := re.findall(r"I\+ (\d+), I− (\d+), V\+ (\d+), V− (\d+)", prompt):
                self.leads = [22.5 * (int(number) - 1) for number in found[-1]]
            self.inserted |= "Put the object" in prompt
            if "Voltage" in prompt and not self.mistyped:
                self.mistyped = True
                return "twelve\n"
            if "Voltage" in prompt:
                value = empty_tank(self.leads) + exact_change([PLASTIC] * self.inserted, self.leads)
                return f"{1.5 * value[0] / 0.006:.4f}\n".replace(".", ",")
            return "1,5\n" if "Current (mA)" in prompt else "s\n" if "to skip" in prompt else "\n"

    monkeypatch.setattr(sys, "stdin", Person())
    path = tmp_path / "run.eitsession"
    assert cli.run("measure", "--bench", "by-hand", "--session", path, "--readings", 10) == 0
    assert cli.json("solve", path)["centre"] == pytest.approx([0.35, -0.3], abs=0.03)
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    assert cli.run("measure", "--bench", "by-hand", "--session", path, "--readings", 1) == 2


def test_an_instrument_fault_is_status_3(cli, tmp_path):
    words = [
        "--bench",
        "keithley2400",
        "--session",
        tmp_path / "s",
        "--source-port",
        tmp_path / "tty",
    ]
    assert "does not exist" in cli.refusal("measure", *words, status=3)


def test_simulate_design_and_ports(cli, tmp_path):
    assert cli.run("simulate", "--bench", "simulated-ring", "--output", tmp_path / "t.csv") == 0
    assert cli.json("solve", tmp_path / "t.csv")["centre"] == pytest.approx([-0.35, 0.3], abs=0.005)
    assert cli.json("design", "--centre", 0.4, 0.3)["psi_deg"] == pytest.approx(36, abs=0.2)
    assert cli.run("ports") == 0


def test_paper(cli):
    assert cli.run("paper", "--draws", 3) == 0
    for part in ("Table 1", "Table 2", "Deterministic optimum: φ = 36.87°", "Best ψ against b1"):
        assert part in cli.out


@pytest.mark.parametrize("flags", [[], ["--socket"]])
def test_emulate_prints_its_port_and_serves(flags):
    command = [sys.executable, "-m", "eitgui", "emulate", "keithley2400", *flags]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True
    ) as server:
        try:
            name = server.stdout.readline().strip()
            assert name.startswith("socket://127.0.0.1:") == bool(flags or sys.platform == "win32")
            for _ in range(2):  # one program after another
                with serial.serial_for_url(name, timeout=10) as port:
                    port.write(b"*IDN?\n")
                    assert b"MODEL 2400" in port.read_until(b"\r")
        finally:
            server.terminate()


def test_solve_does_not_import_qt(table):
    script = "import sys; from eitgui.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", script, "solve", table, "--json"], text=True
    )
    assert "eitgui.inference" in modules
    assert "PySide6" not in modules


def test_measure_prints_few_digits_and_the_change(cli, tmp_path):
    assert (
        cli.run("measure", "--bench", "simulated", "--session", tmp_path / "s", "--readings", 2)
        == 0
    )
    assert len(re.findall(r"^reading \d: .*: \d{3}\.\d\d ohm$", cli.out, re.MULTILINE)) == 2
    assert len(set(re.findall(r"(\S+) ohm from its baseline", cli.err))) == 2
