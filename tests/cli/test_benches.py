import io

import pytest

from drivers.keithley622x import Keithley6221
from drivers.multimeters import Keithley2000
from drivers.simulated import loop_ohm
from eitgui import load
from eitgui.files.toml_settings import save_profile
from tests.rigs import Rig


def try_it(cli, rig, folder):
    save_profile(rig.profile, folder / "bench.toml")
    return cli.run(
        "test-bench",
        "--bench",
        folder / "bench.toml",
        "--ohms",
        220,
        "--wired",
        "--traffic",
        folder / "test.txt",
    )


def test_a_loop_of_resistors_by_series_and_parallel():
    assert loop_ohm(100, 16, 0, 1, 0, 1) == pytest.approx(1 / (1 / 100 + 1 / 1500))
    assert loop_ohm(100, 16, 0, 1, 2, 3) == pytest.approx(-100 / 16)


@pytest.mark.parametrize(
    ("names", "switch"),
    [
        (("keithley2400",), None),
        (("keithley6220", "hp34401a"), "agilent34970a"),
        (("keithley6221", "sr830", 10_000), None),
        (("sciospec", None, 10_000), None),
        (("spectra",), None),
        (("cn0565", None, 10_000), None),
        (("stream",), None),
    ],
)
def test_a_sound_bench_passes(cli, tmp_path, names, switch):
    with Rig(*names, switch=switch, resistor_ohm=220) as rig:
        assert try_it(cli, rig, tmp_path) == 0, cli.out
    verdict, *lines = cli.out.splitlines()
    assert verdict == "The bench passed its test."
    assert [line.partition(":")[0] for line in lines if "Channels" not in line] == [
        f"✔ {name}" for name in ("Identity", "Sign", "Scale", "Noise", "Switch-off")
    ]
    assert "←" in (tmp_path / "test.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("factor", "complaint"), [(-1, "✖ Sign: reversed"), (2**0.5, "peak and rms are mixed up")]
)
def test_a_wrong_meter_is_caught(cli, tmp_path, monkeypatch, factor, complaint):
    honest = Keithley2000.read_volt
    monkeypatch.setattr(Keithley2000, "read_volt", lambda self: factor * honest(self))
    with Rig("keithley6220", "keithley2000", resistor_ohm=220) as rig:
        assert try_it(cli, rig, tmp_path) == 3
    assert complaint in cli.out
    assert cli.out.startswith("The bench FAILED")


def test_a_source_that_only_says_it_is_off_is_caught(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Keithley6221, "switch_off", lambda self: None)
    with Rig("keithley6221", "keithley2000", resistor_ohm=220) as rig:
        assert try_it(cli, rig, tmp_path) == 3
    assert "✖ Switch-off" in cli.out


def test_live_frames_in_the_terminal(cli, tmp_path, monkeypatch):
    bench, path = tmp_path / "bench.toml", tmp_path / "live.eitsession"
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 9))
    with Rig("sciospec", frequency_hz=10_000) as rig:
        save_profile(rig.profile, bench)
        assert cli.run("measure", "--bench", bench, "--session", path, "--live", 2) == 0, cli.err
    assert "frame 2: " in cli.out
    assert len(load(path).frames) == 2
    assert "whole frames" in cli.refusal(
        "measure", "--bench", "simulated", "--session", tmp_path / "b", "--live", 1
    )
