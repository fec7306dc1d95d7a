"""Where the icon, profiles, scenarios, samples, report template and manual are.

They are inside the package when installed, and beside it in a checkout.
"""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent


def resource(*parts: str) -> Path:
    return _ROOT.joinpath("resources", *parts)


def front_page() -> Path:
    """Of the manual. It links to every other page."""
    return _ROOT / "README.md"
