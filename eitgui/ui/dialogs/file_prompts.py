"""Ask for a file's name."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

ANY = "All files (*)"
JSON = "JSON (*.json)"
SESSIONS = "Sessions (*.eitsession)"
SETTINGS = "TOML files (*.toml)"


def ask_to_open(parent: QWidget, title: str, kinds: str = ANY, folder: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, folder, kinds)
    return Path(name) if name else None


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def ask_to_save(parent: QWidget, title: str, suggested: str, kinds: str) -> Path | None:
    """The dialog asks before replacing a file, so the name is used exactly as it was given."""
    name, _ = QFileDialog.getSaveFileName(parent, title, suggested, kinds)
    return Path(name) if name else None
