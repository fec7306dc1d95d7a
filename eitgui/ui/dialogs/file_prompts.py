"""Ask for a file's name."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from eitgui import ledger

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


def ask_for_a_name(parent: QWidget, title: str, suggested: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getSaveFileName(parent, title, suggested, kinds)
    return Path(name) if name else None


def ask_to_save(
    parent: QWidget, title: str, suggested: str, kinds: str, document: str = ""
) -> Path | None:
    """Claim an output. The dialog asks before replacing a file, so the name is used as given."""
    if path := ask_for_a_name(parent, title, suggested, kinds):
        ledger.claim([path], may_replace=[path], document=document)
    return path
