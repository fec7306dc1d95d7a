"""What the user must be told of, though the work goes on. A script sees it on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger(__name__)
_is_replaying = ContextVar("is_replaying", default=False)


class Routine(str):
    """A note on how a file was read that holds for most files. An answer does not repeat it."""


def notify(text: str) -> None:
    """From any thread."""
    if not _is_replaying.get():
        _logger.warning("%s", text)


@contextmanager
def replaying() -> Iterator[None]:
    """Within it, this thread does again what a user did earlier, and they were told then."""
    token = _is_replaying.set(True)
    try:
        yield
    finally:
        _is_replaying.reset(token)


class Listener(logging.Handler):
    """It passes each notice on until it is closed."""

    def __init__(self, tell: Callable[[str], object]) -> None:
        super().__init__()
        self._tell = tell
        _logger.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._tell(record.getMessage())

    def close(self) -> None:
        _logger.removeHandler(self)
        super().close()
