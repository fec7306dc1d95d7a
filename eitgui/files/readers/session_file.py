"""A session file as a recording. Reading takes no lock, so it works while the session runs."""

from dataclasses import replace

from eitgui.recording import Recording
from eitgui.session.journal.file import decode
from eitgui.session.journal.state import SessionState
from eitgui.session.running.stored import recording_of


def is_session(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b"eitsession" in content[:4096]


def read_session(content: bytes, name: str) -> Recording:
    events, torn = decode(content)
    recording = recording_of(SessionState.of(events), name)
    passed_over = ("The unfinished last line was passed over.",) if torn else ()
    return replace(recording, notes=recording.notes + passed_over)
