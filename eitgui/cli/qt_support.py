"""Find what Qt needs on Linux before Qt aborts for the lack of it.

Run as a module, it installs what is missing where it may, and otherwise prints the command.
"""

import ctypes
import os
import shlex
import shutil
import subprocess
import sys

from eitgui.errors import InputError

# Each library, with its package on Debian and on Arch. Fedora installs by library name.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
HEADLESS = "Without one, use: eitgui solve, replay, report, measure or paper (see eitgui --help)."


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_command(for_x11: bool) -> list[str]:
    """The command that installs what is missing; empty if nothing is."""
    needed = _ALWAYS | _FOR_X11 if for_x11 else _ALWAYS
    missing = {library: names for library, names in needed.items() if not _loads(library)}
    if not missing:
        return []
    if shutil.which("dnf") and not shutil.which("apt-get"):
        return ["dnf", "install", "-y", *(f"{library}()(64bit)" for library in missing)]
    if shutil.which("pacman") and not shutil.which("apt-get"):
        return ["pacman", "-S", "--noconfirm", *sorted({names[1] for names in missing.values()})]
    return ["apt-get", "install", "-y", *(names[0] for names in missing.values())]


def _advice(command: list[str]) -> str:
    return f"Qt lacks system libraries. Install them with: sudo {shlex.join(command)}"


def check_window_can_open() -> None:
    if not sys.platform.startswith("linux"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not (platform or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError(f"there is no display for the window. {HEADLESS}")
    on_x11 = platform.startswith("xcb") or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    if command := install_command(on_x11):
        raise InputError(_advice(command))


def install_missing() -> None:
    if sys.platform != "linux" or not (command := install_command(for_x11=True)):
        return
    # sudo -n never asks for a password: it works only where that is already allowed.
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if all(shutil.which(program) for program in [*prefix[:1], command[0]]):
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        for step in [["apt-get", "update"]] * (command[0] == "apt-get") + [command]:
            subprocess.run([*prefix, *step], env=quiet, capture_output=True, check=False)
    if command := install_command(for_x11=True):
        print(_advice(command))


if __name__ == "__main__":
    install_missing()
