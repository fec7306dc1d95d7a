"""An operator who runs a study in the terminal on an emulated bench, and may kill it."""

import json
import re
import subprocess
import sys
import threading
from contextlib import suppress

from eitgui.inference.assumptions import parse_description
from tests.tanks import ROOT

_PLACE = re.compile(r"Put (\w+) on place \d+ \(x = (\S+), y = (\S+) mm\)")
OBJECTS = {"rod": "plastic 36 mm", "steel": "metal 30 mm"}


def obey(rig, prompt):
    if found := _PLACE.search(prompt):
        name, x, y = found.groups()
        rig.tank.swap_object(complex(float(x), float(y)), parse_description(OBJECTS[name], 100))
        rig.tank.insert_object()
    elif re.search("no object|Empty the tank", prompt):
        rig.tank.remove_object()


def run_in_a_terminal(rig, words, kill_after=None):
    """`kill_after` is a count of prompts, and the seconds after the last. None if it is killed."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "eitgui", "study", *map(str, words), "--json"]
    with subprocess.Popen(command, cwd=ROOT, bufsize=0, **pipes) as program:
        said, prompts, (last, delay_s) = b"", 0, kill_after or (-1, 0)
        printed = []
        reader = threading.Thread(target=lambda: printed.append(program.stdout.read()))
        reader.start()
        killer = threading.Timer(delay_s, program.kill)
        while more := program.stderr.read(4096):
            if (said := said + more).endswith(b"] "):
                obey(rig, said.decode(errors="replace").splitlines()[-1])
                with suppress(OSError):
                    program.stdin.write(b"\n")
                if (prompts := prompts + 1) == last:
                    killer.start()
        killer.cancel()
        reader.join()
    assert program.returncode == 0 or prompts >= last > 0, said.decode(errors="replace")
    return json.loads(printed[0]) if program.returncode == 0 else None
