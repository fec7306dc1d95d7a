import json
import os
import sys
import uuid

# Before numpy and Qt load: tests run in several processes, and need no display.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest

from eitgui.cli.main import main
from tests import shortcuts
from tests.tanks import NO_DATA, TANKS


@pytest.fixture(autouse=True)
def _own_state(monkeypatch, tmp_path_factory):
    """A source that one test leaves on is no concern of the next, nor of whoever runs them."""
    monkeypatch.setenv("EITGUI_STATE", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))


@pytest.fixture(autouse=True)
def _shortcuts(monkeypatch, request):
    if request.path.parent.name not in ("inference", "design"):
        monkeypatch.setattr("eitgui.session.loop.Loop._inferred", shortcuts.remembered)
    if not request.node.get_closest_marker("figures"):
        monkeypatch.setattr("eitgui.files.writers.printing.as_bytes", shortcuts.unrendered)


@pytest.fixture
def tanks():
    if not TANKS.is_dir():
        pytest.skip(NO_DATA)
    return TANKS


@pytest.fixture
def pseudo_terminals():
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")


class CommandLine:
    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, *words):
        status = main([str(word) for word in words])
        self.out, self.err = self._capsys.readouterr()
        return status

    def prompts(self):
        return self._capsys.readouterr().err

    def json(self, *words):
        assert self.run(*words, "--json") == 0, self.err
        return json.loads(self.out)

    def refusal(self, *words, status=2):
        assert self.run(*words) == status, self.out
        assert self.out == ""
        assert len(self.err.splitlines()) == 1
        return self.err


@pytest.fixture
def cli(capsys):
    return CommandLine(capsys)


@pytest.fixture
def quick_stages(monkeypatch):
    """An emulator does not restart when its port is opened, and can be polled at any rate."""
    monkeypatch.setattr("drivers.motion.GcodeStage.boot_s", 0.0)
    monkeypatch.setattr("drivers.grbl.Grbl.poll_s", 0.01)
