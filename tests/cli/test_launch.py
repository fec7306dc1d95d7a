import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from eitgui.cli import qt_support
from tests.tanks import ROOT

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="about Linux displays")
SHOW_AND_QUIT = """
import sys
from PySide6.QtWidgets import QApplication
from eitgui.cli.main import main
from eitgui.ui import app
from tests.hands import Operator, inked

def run_instead():
    (window,) = [each for each in QApplication.topLevelWidgets() if each.isVisible()]
    Operator(window).measure_dipoles(0, 90, 270)
    print(QApplication.platformName(), len(inked(window.tank.disc, "estimate")))

app.QApplication.exec = staticmethod(run_instead)
sys.exit(main([]))
"""


@pytest.fixture
def no_display(monkeypatch, tmp_path):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


@on_linux
def test_with_no_display_it_names_the_headless_commands(cli, no_display):
    assert "no display" in cli.refusal()
    assert "eitgui solve" in cli.err


@on_linux
def test_a_missing_library_is_named_with_its_command(cli, no_display, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":unused")
    monkeypatch.setattr(qt_support, "_loads", lambda library: "cursor" not in library)
    monkeypatch.setattr(shutil, "which", lambda program: program == "apt-get")
    assert "sudo apt-get install -y libxcb-cursor0" in cli.refusal()


@pytest.mark.skipif(os.name == "nt", reason="with no console, Qt shows a dialog and waits")
def test_a_platform_that_fails_is_a_message_not_an_abort():
    broken = {**os.environ, "QT_QPA_PLATFORM": "no-such-platform"}
    result = subprocess.run(
        [sys.executable, "-m", "eitgui"], env=broken, capture_output=True, text=True, check=False
    )
    assert result.returncode == 2
    assert "eitgui solve" in result.stderr


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="Xvfb is not installed")
def test_the_window_on_a_real_x_server(no_display):
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1366x768x24"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            display = {**os.environ, "DISPLAY": f":{server.stdout.readline().strip()}"}
            shown = subprocess.check_output(
                [sys.executable, "-c", SHOW_AND_QUIT], env=display, cwd=ROOT, text=True, timeout=120
            )
        finally:
            server.terminate()
    platform, estimate_pixels = shown.split()
    assert platform == "xcb"
    assert int(estimate_pixels) > 30


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {name.partition("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {
            "eitgui",
            "drivers",
        }
        assert "!=6.9.1" in next((tmp_path / "site").glob("*/METADATA")).read_text("utf-8")
    script = (
        "from eitgui.cli.main import main; from eitgui.resource_files import front_page, resource\n"
        "main('measure --bench simulated --session s --readings 3'.split())\n"
        "main(['report', 's'])\n"
        "print(resource('icon.svg').read_text(), resource(), front_page())"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))
    outside = {**os.environ, "PYTHONPATH": path, "PYTHONUTF8": "1"}
    shown = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=outside, encoding="utf-8"
    )
    assert str(tmp_path / "site" / "eitgui" / "resources") in shown
    assert str(tmp_path / "site" / "eitgui" / "README.md") in shown
    assert (tmp_path / "site/eitgui/docs/images/window.png").is_file()
    assert "Found one anomaly" in (tmp_path / "report.html").read_text("utf-8")
