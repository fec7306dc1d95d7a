"""How long computations report progress and are cancelled."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called between steps with the share that is done. It may raise `Cancelled`."""


class Cancelled(Exception):  # noqa: N818 - a request, not a failure
    """The operator stopped the work."""


def unwatched(share_done: float) -> None:
    """The `Progress` of work that nobody watches."""
