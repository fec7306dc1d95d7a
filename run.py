"""Set up an environment in .venv, then run eitgui in it.

python run.py              open the window on the simulated bench
python run.py test         run the tests; further arguments go to pytest
python run.py lint         ruff, mypy and import-linter
python run.py oldest       the drawing tests, on the oldest versions that are allowed
python run.py benchmark     measure accuracy and speed
python run.py ARGUMENTS    any eitgui command, such as: solve FILE
"""

import hashlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
OLDEST_PYTHON = (3, 11)
EXTRAS = {"test": "[test]", "oldest": "[test]", "lint": "[lint]", "benchmark": "[test,benchmark]"}


def set_up(command: "list[str]", remedy: str) -> None:
    # Standard output stays clean for `solve --json`.
    if subprocess.call(command, stdout=sys.stderr, cwd=ROOT):
        sys.exit(f"run.py: {remedy}")


def install(extras: str) -> None:
    """Once for each state of pyproject.toml."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + extras.encode() + os.fsencode(ROOT)
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    if not list(PROGRAMS.glob("pip*")):
        set_up(
            [sys.executable, "-m", "venv", str(ENVIRONMENT)],
            "cannot make .venv. On Debian or Ubuntu: sudo apt-get install python3-venv",
        )
    set_up(
        [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"],
        "the install failed. Check the network, or delete .venv and try again.",
    )
    subprocess.call([PYTHON, "-m", "eitgui.cli.qt_support"], stdout=sys.stderr)
    stamp.touch()


def lint() -> int:
    commands = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
    return max(subprocess.call([str(PROGRAMS / name), *rest], cwd=ROOT) for name, *rest in commands)


def oldest() -> int:
    """The lower bounds in pyproject.toml go into a folder that comes first on the path."""
    listed = (ROOT / "pyproject.toml").read_text("utf-8").split("[project.optional")[0]
    bounds = re.findall(r'"(numpy|scipy|pyqtgraph|PySide6-Essentials)>=([\d.]+)', listed)
    if sys.version_info >= (3, 13):
        print("The oldest versions have no wheels for this Python; use 3.11 or 3.12.")
        return 0
    pins = [f"{name}=={version}" for name, version in bounds]
    folder = ENVIRONMENT / "-".join(["oldest", *(version for _, version in bounds)])
    if not folder.exists():
        command = [
            PYTHON,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-warn-conflicts",
            "--target",
            str(folder),
            *pins,
        ]
        set_up(command, "the oldest versions did not install. Check the network.")
    tests = ["tests/ui/test_simulated_bench.py", "-k", "three_dipoles or heat_maps"]
    first_on_path = {**os.environ, "PYTHONPATH": str(folder)}
    return subprocess.call([PYTHON, "-m", "pytest", *tests], cwd=ROOT, env=first_on_path)


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("run.py: eitgui needs Python 3.11 or later.")
    task = arguments[0] if arguments else ""
    install(EXTRAS.get(task, ""))
    if task in ("lint", "oldest"):
        return lint() if task == "lint" else oldest()
    if task in EXTRAS:
        module = (
            ["pytest", "-n", "3", "--dist", "worksteal"] if task == "test" else ["tests.benchmarks"]
        )
        return subprocess.call([PYTHON, "-m", *module, *arguments[1:]], cwd=ROOT)
    # eitgui itself must get Ctrl+C and SIGTERM, so that it can switch the current off.
    command = [PYTHON, "-m", "eitgui", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
