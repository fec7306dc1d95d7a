"""The error that every layer raises for input it cannot use."""


class InputError(ValueError):
    """Unusable input. The message is one line that names the place and the cause."""


def require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)
