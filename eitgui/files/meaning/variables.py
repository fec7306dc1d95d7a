"""Which of a file's arrays holds the object, and which the baseline."""

import re
from collections.abc import Callable, Collection

import numpy as np

from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arranged, Arrays, arrangements
from eitgui.files.meaning.column_names import BASELINE_NAME
from eitgui.files.meaning.columns import Roles
from eitgui.files.meaning.patterns import ListedPattern, MatrixPattern, as_currents, pattern_in
from eitgui.files.meaning.potentials import arranged_potentials
from eitgui.inference.layouts.choice import PATTERN_ADVICE
from eitgui.inference.layouts.layout import ring_sizes, usual_lengths
from eitgui.read_options import MissingOptionError, ReadOptions

_CURRENTS_NAME = re.compile(r"^[ij]$|inj|cur|pat|stim", re.IGNORECASE)
_LEAST_SPREAD = 0.1  # of the largest value
Pattern = ListedPattern | MatrixPattern


def find_variable(names: list[str], wanted: str) -> str | None:
    """A structure's field may be named without its structure."""
    fields = [name for name in names if name.endswith(f".{wanted}")]
    wanted = wanted if wanted in names else wanted.removesuffix(".meas")
    return wanted if wanted in names else fields[0] if len(fields) == 1 else None


def _are_alike(first: Arranged, second: Arranged) -> bool:
    """A file in which nothing clipped shows no flags."""
    roles = [[role == "object" for role in each.roles] for each in (first, second)]
    same_rows = np.array_equal(np.array(first.electrodes), np.array(second.electrodes))
    return roles[0] == roles[1] and same_rows and first.frames.shape[1] == second.frames.shape[1]


def _is_a_clock_or_steady(arranged: Arranged) -> bool:
    """A tank's readings rise and fall, and by far more than a temperature does."""
    values = np.abs(arranged.frames[0][np.isfinite(arranged.frames[0])])
    return bool((np.diff(values) >= 0).all() or np.ptp(values) < _LEAST_SPREAD * values.max())


class Variables:
    """The arrays of one file that could be frames, each with its arrangements."""

    def __init__(
        self,
        arrays: Arrays,
        pattern: Pattern | None,
        options: ReadOptions,
        settings: Collection[str],
    ) -> None:
        """`settings` names arrays that are no measurements."""
        self.arrays, self._pattern, self._options = arrays, pattern, options
        self._arranged = {
            name: [] if name in settings else self._of_every_file(name) for name in arrays.by_name
        }
        self.usable = [name for name, each in self._arranged.items() if each]
        strays = [e for e in self.usable if all(map(_is_a_clock_or_steady, self._arranged[e]))]
        self._plausible = [each for each in self.usable if each not in strays] or self.usable

    def arranged(self, name: str) -> list[Arranged]:
        return self._arranged[name]

    def _of_every_file(self, name: str) -> list[Arranged]:
        """The later files of a folder are read as the first is."""
        each = []
        for first in self._arrangements(self.arrays, name, self._options.columns):
            later = [self._like(first, arrays, name) for arrays in self.arrays.further]
            frames = [own.frames for own in later if own]
            if len(frames) == len(later):
                each.append(first._replace(frames=np.vstack([first.frames, *frames])))
        return each

    def _like(self, first: Arranged, arrays: Arrays, name: str) -> Arranged | None:
        if np.shape(arrays.by_name.get(name, ()))[-1:] != self.arrays.by_name[name].shape[-1:]:
            return None
        ways = (
            *self._arrangements(arrays, name, ()),
            *self._arrangements(arrays, name, first.roles),
        )
        return next((each for each in ways if _are_alike(first, each)), None)

    def _arrangements(self, arrays: Arrays, name: str, stated: Roles) -> list[Arranged]:
        array, pattern = arrays.by_name[name], self._pattern
        if isinstance(pattern, MatrixPattern):
            if _CURRENTS_NAME.search(name) and as_currents(array) is not None:
                return []
            if potentials := arranged_potentials(array, pattern):
                return [potentials]
        fits: Callable[[int], bool] = (
            pattern.length.__eq__
            if pattern
            else lambda length: bool(ring_sizes(length, self._options))
        )
        if stated and len(arrays.by_name) > 1 and len(stated) not in np.shape(array):
            return []
        return list(arrangements(array, fits, arrays.column_names, stated))

    def _unusable(self, names: list[str]) -> InputError:
        shapes = {name: np.squeeze(self.arrays.by_name[name]).shape for name in names[:12]}
        found = ", ".join(
            f"{name} of {' × '.join(map(str, shape)) or 1}" for name, shape in shapes.items()
        )
        found = " ".join([found or "no numbers", *(f"[{note}]" for note in self.arrays.notes)])
        if self._pattern:
            return MissingOptionError(
                f"the pattern has {self._pattern.length} values a frame; found {found}"
            )
        longest = max((max(shape, default=1) for shape in shapes.values()), default=0)
        count = self._options.electrodes
        lengths = [count * (count - k) for k in (4, 3, 0)] if count else usual_lengths()
        near = sorted(sorted(lengths, key=lambda length: abs(length - longest))[:3])
        return MissingOptionError(
            f"no array has the length of a frame (found {found}); a ring of n gives "
            f"n·(n − 4), n·(n − 3) or n² values, such as {', '.join(map(str, near))}. "
            f"{PATTERN_ADVICE}. Or write a table with the header "
            "source,sink,plus,minus,baseline_ohm,object_ohm"
        )

    def named(self, wanted: str) -> str:
        name = find_variable(list(self.arrays.by_name), wanted)
        if name is None:
            raise MissingOptionError(
                f"there is no variable {wanted}; it has {', '.join(self.arrays.by_name)}"
            )
        if name not in self.usable:
            raise self._unusable([name])
        return name

    def likely(self, as_baseline: bool, besides: str | None = None) -> str | None:
        """The one array whose name suits the part."""
        names = [
            n
            for n in self._plausible
            if n != besides and bool(BASELINE_NAME.search(n)) == as_baseline
        ]
        if len(names) > 1:
            raise MissingOptionError(
                f"it holds {', '.join(names)}; choose with --variable and --baseline-variable, "
                f"as in --{'baseline-' * as_baseline}variable {names[0]}"
            )
        return names[0] if names else None

    def only(self, as_baseline: bool, besides: str | None = None) -> str:
        if not self.usable:
            raise self._unusable(list(self.arrays.by_name))
        return (
            self.likely(as_baseline, besides)
            or self.likely(not as_baseline, besides)
            or self._plausible[0]
        )


def chosen_names(
    own: Variables, separate: Variables | None, options: ReadOptions
) -> tuple[str, str | None]:
    """Of the object's array, and of the baseline's if it has its own."""
    if options.no_baseline:
        return own.named(options.variable) if options.variable else own.only(False), None
    stated = (
        (separate or own).named(options.baseline_variable) if options.baseline_variable else None
    )
    name = (
        own.named(options.variable)
        if options.variable
        else own.only(False, None if separate else stated)
    )
    if stated:
        return name, None if stated == name and not separate else stated
    if separate is None:
        return name, own.likely(True, besides=name)
    if name in separate.usable and (options.variable or not separate.likely(True)):
        return name, name
    return name, separate.only(True)


def settings_in(arrays: Arrays, baseline: Arrays | None) -> set[str]:
    """What is the very same in the baseline's file was not measured, unless all of it is."""
    theirs = baseline.by_name if baseline and not arrays.further else {}
    same = {
        name
        for name, array in arrays.by_name.items()
        if name in theirs and np.array_equal(array, theirs[name], equal_nan=True)
    }
    return set() if same == set(arrays.by_name) else same


def own_pattern(arrays: Arrays, settings: Collection[str]) -> MatrixPattern | None:
    """A matrix of currents, beside potentials that suit it."""
    for name, array in arrays.by_name.items():
        try:
            pattern = pattern_in(array) if name in settings or _CURRENTS_NAME.search(name) else None
        except InputError:
            if _CURRENTS_NAME.search(name):
                raise
            continue
        others = (each for own, each in arrays.by_name.items() if own not in (name, *settings))
        if pattern and any(arranged_potentials(each, pattern) for each in others):
            return pattern
    return None
