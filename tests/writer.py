"""A process that measures until it is killed, and says each reading that counted."""

import multiprocessing
import time

import eitgui


def _measure_for_ever(path, acknowledged):
    with eitgui.open_session("simulated", path) as session:
        session.prepare()
        for angle in range(2000):
            acknowledged.send(session.measure(session.profile.electrodes.probe_at(angle)).ohm)
        time.sleep(60)


def start_writer(path):
    """Forked from a server that has done the imports, where the system can."""
    can_fork = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if can_fork else "spawn")
    context.set_forkserver_preload(["eitgui"])
    ours, theirs = context.Pipe(duplex=False)
    writer = context.Process(target=_measure_for_ever, args=(path, theirs), daemon=True)
    writer.start()
    theirs.close()
    return writer, ours
