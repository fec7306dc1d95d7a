"""Bench profiles and training scenarios, which are TOML."""

import re
import tomllib
from pathlib import Path
from typing import TypeVar

from eitgui.bench.profile import BOARD, STREAM, Profile
from eitgui.disk import decode_text, naming, read_bytes, write_text
from eitgui.errors import InputError
from eitgui.resource_files import resource
from eitgui.settings import from_table, to_table
from eitgui.training.scenario import Scenario

T = TypeVar("T")


def built_in(folder: str) -> dict[str, Path]:
    """The files that ship in `profiles` or `scenarios`, by name; 10 comes after 9."""

    def order(path: Path) -> str:
        return re.sub(r"^\d+", lambda number: number[0].zfill(3), path.name)

    return {path.stem: path for path in sorted(resource(folder).glob("*.toml"), key=order)}


def _check_code_page(content: bytes, text: str) -> None:
    """Lone accents in a file that is not Unicode are Western. Runs of them are not."""
    is_unicode = b"\0" in content or content.decode(errors="ignore").encode() == content
    if not is_unicode and (found := re.search(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]|\ufffd", text)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: its code page is unknown; save the file as UTF-8")


def _load(kind: type[T], source: Path | str, folder: str) -> T:
    path = built_in(folder).get(source, Path(source)) if isinstance(source, str) else source
    with naming(path):
        if not path.exists():
            raise InputError(f"no such file; the built-in ones are {', '.join(built_in(folder))}")
        content = read_bytes(path, document=kind.__name__)
        text = decode_text(content)
        _check_code_page(content, text)
        try:
            return from_table(kind, tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"line (\d+)", str(error))
            line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
            hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
            hint = "; use straight quotes" if re.search("[“”‘’„]", line) else hint
            raise InputError(f"{error}{hint}") from None


def load_profile(source: Path | str) -> Profile:
    """From a file, or by the name of a built-in profile."""
    return _load(Profile, source, "profiles")


def load_scenario(source: Path | str) -> Scenario:
    return _load(Scenario, source, "scenarios")


def course_scenarios() -> list[Scenario]:
    return [load_scenario(name) for name in built_in("scenarios")]


def save_profile(profile: Profile, path: Path) -> None:
    import tomli_w

    table = to_table(profile)
    if not profile.is_simulated:
        del table["simulation"]
    if profile.source.driver != STREAM:
        del table["stream"]
    if profile.source.driver != BOARD:
        del table["board"]
    write_text(path, tomli_w.dumps(table))
