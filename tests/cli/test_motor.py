"""A whole session from the terminal, against `eitgui emulate` in another process."""

import io
import subprocess
import sys

from eitgui import load, solve
from tests.tanks import miss


def test_it_runs_with_no_hand(cli, tmp_path, monkeypatch, quick_stages):
    (bench := tmp_path / "bench.toml").write_text(
        '[electrodes]\nkind = "probe"\npins_deg = [-56.25, -33.75, 33.75, 56.25]\n'
        '[source]\ndriver = "keithley2400"\n[stage]\ndriver = "grbl"\nsettle_s = 0\n'
        "[reading]\nsettle_s = 0\nrepeats = 2\n"
    )
    command = [sys.executable, "-m", "eitgui", "emulate", "keithley2400", "grbl", "--interactive"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as server:

        class Operator(io.StringIO):
            prompts = 0

            def readline(self):
                self.prompts += 1
                if self.prompts == 3:  # after the zero and the baseline
                    print("insert", file=server.stdin, flush=True)
                    assert server.stdout.readline().strip() == "ok"
                return "\n"

        try:
            source, stage = (server.stdout.readline().strip() for _ in range(2))
            monkeypatch.setattr("sys.stdin", operator := Operator())
            ports = "--source-port", source, "--stage-port", stage
            assert cli.run("measure", "--bench", bench, "--session", tmp_path / "s", *ports) == 0
        finally:
            server.terminate()
    assert operator.prompts == 3
    assert "reading 1: probe at " in cli.out
    assert miss(solve(load(tmp_path / "s")), -0.35 + 0.3j) < 0.06
