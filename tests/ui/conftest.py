import threading

import pytest
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog

from eitgui.ui.app import open_window
from tests.hands import Operator


@pytest.fixture
def launch(qtbot, tmp_path):
    windows = []

    def start(*arguments):
        settings = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
        windows.append(open_window(settings, *arguments))
        windows[-1].resize(1340, 690)  # the offscreen platform's screen is smaller
        windows[-1].columns.share_out(1340)
        windows[-1].warn_in_a_dialog = False
        qtbot.addWidget(windows[-1])
        return Operator(windows[-1])

    yield start
    assert [each for each in threading.enumerate() if each.name == "eitgui-worker"] == []


@pytest.fixture
def operator(launch):
    return launch()


@pytest.fixture
def pick(monkeypatch):
    """Answer the next file dialogs with this path."""

    def answer(path, folder=None):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder or path))
        return path

    return answer
