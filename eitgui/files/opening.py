"""A recording's file with all that it takes to read it, and the file that follows it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.files.readers.bundles import natural_order
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording


def _order(path: Path) -> list[str]:
    return natural_order(path.name.lower())


@dataclass(frozen=True)
class Opening:
    path: str = ""
    baseline: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def is_bare(self) -> bool:
        return self == Opening(self.path)

    def load(self) -> Recording:
        return load(self.path, self.baseline, self.options)

    def as_far_as_it_reads(self, plainest: "Opening") -> "Opening":
        """Choices that were made for another file, less what this one cannot be read with."""
        without_its_baseline = replace(self, baseline=plainest.baseline)
        for each in dict.fromkeys([self, without_its_baseline, plainest]):
            with suppress(InputError):
                each.load()
                return each
        return without_its_baseline

    def resolved(self) -> "Opening":
        """With whole paths, so that it holds from any folder."""
        path, baseline = (name and str(Path(name).resolve()) for name in (self.path, self.baseline))
        return Opening(
            path or "", baseline, self.options.with_files(lambda e: str(Path(e).resolve()))
        )

    def following(self) -> Path | None:
        """The next of its kind in its folder that is none of those that it is read with."""
        own = Path(self.path)
        later = [
            each
            for each in own.parent.glob("*")
            if (each.suffix.lower(), each.is_dir()) == (own.suffix.lower(), own.is_dir())
            and str(each) not in (self.baseline, *self.options.files.values())
            and _order(each) > _order(own)
        ]
        return min(later, key=_order, default=None)
