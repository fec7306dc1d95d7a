"""What the user must be told of, though the work goes on. A script sees it on standard error."""

import logging
from collections.abc import Callable

_logger = logging.getLogger(__name__)


def notify(text: str) -> None:
    """From any thread."""
    _logger.warning("%s", text)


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
