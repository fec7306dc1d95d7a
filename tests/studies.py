"""An operator who runs a study in the terminal on an emulated bench, and may kill it."""

import json
import re
import subprocess
import sys
import threading
import time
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


def _kill_when(is_time, program):
    while program.poll() is None and not is_time():
        time.sleep(0.005)
    program.kill()


def run_in_a_terminal(rig, words, kill_after=None):
    """None if it is killed. `kill_after` says when: by a call, or as prompts and then seconds."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "eitgui", "study", *map(str, words), "--json"]
    said, prompts_s, printed = b"", [], []

    def is_time():
        if kill_after is None or callable(kill_after):
            return kill_after and kill_after()
        last, delay_s = kill_after
        return len(prompts_s) >= last and time.monotonic() > prompts_s[last - 1] + delay_s

    with subprocess.Popen(command, cwd=ROOT, bufsize=0, **pipes) as program:
        reader = threading.Thread(target=lambda: printed.append(program.stdout.read()))
        reader.start()
        threading.Thread(target=_kill_when, args=(is_time, program)).start()
        while more := program.stderr.read(4096):
            if (said := said + more).endswith(b"] "):
                obey(rig, said.decode(errors="replace").splitlines()[-1])
                with suppress(OSError):
                    program.stdin.write(b"\n")
                prompts_s.append(time.monotonic())
        reader.join()
    assert program.returncode == 0 or is_time(), said.decode(errors="replace")
    return json.loads(printed[0]) if program.returncode == 0 else None
