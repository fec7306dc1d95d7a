"""Set up an environment in .venv, then run eitgui in it.

python run.py              open the window on the simulated bench
python run.py test         run the tests; further arguments go to pytest
python run.py lint         ruff, mypy and import-linter
python run.py oldest       the drawing tests, on the oldest versions that are allowed
python run.py newest       the tests that libraries bear on, on the newest Python and libraries
python run.py windows      the tests that can differ on Windows; elsewhere under Wine
python run.py score        grade the estimator on hundreds of cases; see --help
python run.py benchmark    measure speed, memory and the instruments
python run.py ARGUMENTS    any eitgui command, such as: solve FILE
"""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
PIP_INSTALL = ["-m", "pip", "install", "--quiet", "--no-warn-conflicts"]
PYTEST = ["-m", "pytest", "-n", "4", "--dist", "worksteal"]
DRAWING_TESTS = ["tests/ui/test_simulated_bench.py", "-k", "three_dipoles or heat_maps"]
LIBRARY_TESTS = ["tests/files", "tests/drivers/test_emulators.py", "tests/physics"]
LIBRARY_TESTS += ["tests/test_docs.py", "tests/test_interface.py", DRAWING_TESTS[0]]
SYSTEM_TESTS = ["tests/bench", "tests/drivers", "tests/cli", "tests/files/test_writing.py"]
SYSTEM_TESTS += ["tests/session/test_journal.py", "tests/session/test_session_file.py"]
SYSTEM_TESTS += ["tests/ui/test_real_bench.py", "tests/ui/test_files.py"]
SYSTEM_TESTS += ["tests/ui/test_probe.py::test_a_motor_from_the_ready_made_profile"]
SYSTEM_TESTS += ["--ignore", "tests/drivers/test_emulators.py"]  # PyMeasure needs a real port list
# Python wakes a pool of processes with empty messages on a pipe, and under Wine that read hangs.
NOT_UNDER_WINE = ["--deselect", "tests/cli/test_manual.py::test_the_manuals_examples[study.md]"]


def set_up(command: "list[str]", remedy: str) -> None:
    # Standard output stays clean for `solve --json`.
    if subprocess.call(command, stdout=sys.stderr, cwd=ROOT):
        sys.exit(f"run.py: {remedy}")


def stamp_in(folder: Path, extras: str = "") -> Path:
    """A file that exists once this state of pyproject.toml is installed there."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + extras.encode() + os.fsencode(ROOT)
    return folder / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"


def install(extras: str) -> None:
    stamp = stamp_in(ENVIRONMENT, extras)
    if stamp.exists():
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    if not list(PROGRAMS.glob("pip*")):
        set_up(
            [sys.executable, "-m", "venv", str(ENVIRONMENT)],
            "cannot make .venv. On Debian or Ubuntu: sudo apt-get install python3-venv",
        )
    set_up(
        [PYTHON, *PIP_INSTALL, "--editable", f".{extras}"],
        "the install failed. Check the network, or delete .venv and try again.",
    )
    subprocess.call([PYTHON, "-m", "eitgui.cli.qt_support"], stdout=sys.stderr)
    stamp.touch()


def requirements() -> "list[str]":
    """Of the product and of its tests."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [*project["dependencies"], *project["optional-dependencies"]["test"]]


def oldest_pins() -> "list[str]":
    # A later pydantic needs bcryptprimitives.dll, which Wine 8 lacks.
    bounds = r"(numpy|scipy|pydantic|pyqtgraph|PySide6-Essentials)>=([\d.]+)"
    return [f"{name}=={version}" for name, version in re.findall(bounds, " ".join(requirements()))]


def make_once(name: str, steps: "Callable[[Path], object]") -> Path:
    """A folder in .venv. One that was left half made, or is out of date, is made again."""
    folder = ENVIRONMENT / name
    if not stamp_in(folder).exists():
        shutil.rmtree(folder, ignore_errors=True)
        steps(folder)
        stamp_in(folder).touch()
    return folder


def conda_python(folder: Path, version: "tuple[int, int]", *more: str) -> None:
    if not shutil.which("micromamba"):
        sys.exit("run.py: this fetches another Python with micromamba; install that first.")
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", str(folder)]
    wanted = ["-c", "conda-forge", "python={}.{}".format(*version), *more]
    set_up([*create, *wanted], "that Python did not install. Check the network.")


def test(arguments: "list[str]") -> int:
    # Tests start the program dozens of times, and it may be told to keep no bytecode itself.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "eitgui", "drivers"], cwd=ROOT)
    return subprocess.call([PYTHON, *PYTEST, *arguments], cwd=ROOT)


def benchmark(arguments: "list[str]") -> int:
    return subprocess.call([PYTHON, "-m", "tests.benchmarks", *arguments], cwd=ROOT)


def score(arguments: "list[str]") -> int:
    return subprocess.call([PYTHON, "-m", "tests.scorecard", *arguments], cwd=ROOT)


def lint(_: "list[str]") -> int:
    commands = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
    return max(subprocess.call([str(PROGRAMS / name), *rest], cwd=ROOT) for name, *rest in commands)


def oldest(arguments: "list[str]") -> int:
    """The lower bounds in pyproject.toml go into a folder that comes first on the path."""

    def steps(folder: Path) -> None:
        command = [PYTHON, *PIP_INSTALL, "--target", str(folder), *oldest_pins()]
        set_up(command, "the oldest versions did not install. Check the network.")

    if sys.version_info >= (3, 13):
        print("The oldest versions have no wheels for this Python; use 3.11 or 3.12.")
        return 0
    first_on_path = {**os.environ, "PYTHONPATH": str(make_once("oldest", steps))}
    command = [PYTHON, "-m", "pytest", *(arguments or DRAWING_TESTS)]
    return subprocess.call(command, cwd=ROOT, env=first_on_path)


def newest(arguments: "list[str]") -> int:
    """Libraries are upgraded on every run, since that is what a new user gets."""
    python = PYTHON
    if sys.version_info < NEWEST_PYTHON:
        folder = make_once("newest", lambda folder: conda_python(folder, NEWEST_PYTHON, "pip"))
        python = str(folder / ("python.exe" if os.name == "nt" else "bin/python"))
    upgrade = [python, *PIP_INSTALL, "--upgrade", "--root-user-action=ignore", *requirements()]
    set_up(upgrade, "the newest versions did not install. Check the network.")
    return subprocess.call([python, *PYTEST, *(arguments or LIBRARY_TESTS)], cwd=ROOT)


def under_wine(arguments: "list[str]") -> int:
    """Windows' own Python, with the oldest libraries that are allowed."""

    def steps(folder: Path) -> None:
        # Any nearer to .venv, and it would take itself for a part of that.
        conda_python(folder / "python", OLDEST_PYTHON, "--platform", "win-64")
        wheels = ["--platform", "win_amd64", "--only-binary", ":all:"]
        wheels += ["--python-version", "{}.{}".format(*OLDEST_PYTHON)]
        wheels += ["--target", str(folder / "wheels")]
        only_on_windows = ["colorama", "tzdata"]  # pip reads markers as for this system
        with_wheels = [each for each in requirements() if not each.startswith("pyeit")]
        wanted = [*with_wheels, *oldest_pins(), *only_on_windows]
        set_up([PYTHON, *PIP_INSTALL, *wheels, *wanted], "Windows' wheels did not install.")

    if not shutil.which("wine"):
        sys.exit("run.py: this needs Wine. On Debian or Ubuntu: sudo apt-get install wine wine64")
    folder = make_once("windows", steps)
    settings = {
        "WINEPREFIX": str(folder / "wine"),
        "PYTHONPATH": f"Z:{folder / 'wheels'}",
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",  # Windows' C library; no downloads
    }
    # With no display Wine makes windows only under this driver, and logging off needs one.
    driver = ["reg", "add", r"HKCU\Software\Wine\Drivers", "/v", "Graphics", "/d", "null", "/f"]
    if not (stamp := folder / "has-windows").exists():
        for step in (["wine", *driver], ["wineserver", "--wait"]):
            subprocess.run(step, env=os.environ | settings, capture_output=True, check=True)
        stamp.touch()
    command = ["wine", str(folder / "python" / "python.exe"), *arguments]
    # Windows' Python cannot start on a file as its output, so all goes through a pipe.
    with subprocess.Popen(
        command,
        cwd=ROOT,
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as wine:
        assert wine.stdout is not None
        for line in wine.stdout:
            print(line.decode("cp1252", errors="replace").rstrip(), flush=True)
    return wine.returncode


def windows(arguments: "list[str]") -> int:
    """`windows benchmark NAME` runs a benchmark there in place of the tests."""
    if arguments[:1] == ["benchmark"]:
        words = ["-m", "tests.benchmarks", *arguments[1:]]
    else:
        words = [*PYTEST, *(arguments or SYSTEM_TESTS + NOT_UNDER_WINE * (os.name != "nt"))]
    return subprocess.call([PYTHON, *words], cwd=ROOT) if os.name == "nt" else under_wine(words)


TASKS = {
    "test": (test, "[test]"),
    "benchmark": (benchmark, "[test,benchmark]"),
    "score": (score, "[test]"),
    "lint": (lint, "[lint]"),
    "oldest": (oldest, "[test]"),
    "newest": (newest, "[test]"),
    "windows": (windows, "[test]"),
}


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("run.py: eitgui needs Python 3.11 or later.")
    if arguments and arguments[0] in TASKS:
        task, extras = TASKS[arguments[0]]
        install(extras)
        return task(arguments[1:])
    install("")
    # eitgui itself must get every signal, so that it can switch the current off.
    command = [PYTHON, "-m", "eitgui", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
