"""Print on any console: what its code page lacks is spelt out."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from eitgui.progress import Progress

_ERRORS = "eitgui-spell-out"
_SPELLINGS = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("µμ", "u"),
    **dict.fromkeys("×·", "*"),
    "Ω": "ohm",
    "°": " deg",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "←": "<-",
    "✔": "[ok]",
    "✖": "[FAILED]",
    "⚠": "!",
    "√": "sqrt",
    "÷": "/",
    "²": "^2",
}


def _spelt(sign: str) -> str:
    if sign in _SPELLINGS:
        return _SPELLINGS[sign]
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    unaccented = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore")
    return (unaccented or sign.encode("ascii", "backslashreplace")).decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_printed() -> None:
    codecs.register_error(_ERRORS, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERRORS)


def complain(*words: object) -> None:
    """On one line. With nowhere to print it, the exit status must do."""
    try:
        print(*" ".join(map(str, words)).splitlines(), file=sys.stderr, flush=True)
    except OSError:
        sys.stderr = io.StringIO()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar}| {elapsed}, {remaining} to go"
    with tqdm(total=1000, file=sys.stderr, bar_format=shape, leave=False, delay=0.5) as bar:

        def progress(share_done: float) -> None:
            bar.update(max(round(1000 * share_done) - bar.n, 0))

        yield progress
