"""Columns of different things, told apart by what the user says, their names, or what they hold."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.files.meaning.column_names import is_in_ohms, lead_named, roles_named
from eitgui.read_options import LEAD_ROLES, MissingOptionError, Role

MOST_OF_A_KIND = 12  # more alike columns than this are a series, in which a frame may be spoilt
_WIDEST_RANGE = 1e4
_STEADY = 0.01  # the usual step from row to row, as a share of the value
_NEARLY_CONSTANT = 0.05  # the sd of its log
_FOLLOWS = 0.5  # the correlation of two columns' sizes, for them to be parts of one value
_SAID: dict[Role, str] = {
    "source": "electrode I+",
    "sink": "electrode I−",
    "plus": "electrode V+",
    "minus": "electrode V−",
    "object": "readings",
    "baseline": "the baseline",
    "imaginary": "the imaginary part",
    "current": "the current",
    "clipped": "flags of clipped values, which are left out",
    "skip": "no reading",
}

Roles = tuple[Role, ...]


class Columns(NamedTuple):
    frames: Floats  # (frames, values); complex if there are imaginary parts
    baselines: Floats | None
    electrodes: Floats | None  # four numbers for each value


def _all(columns: Iterable[int], role: Role) -> dict[int, Role]:
    return dict.fromkeys(columns, role)


def look_alike(frames: Floats, first: Floats) -> Mask:
    """No object and no drift changes most readings by half, or by as much as they differ."""
    read = np.isfinite(first) & (first != 0)
    if not read.any():
        return np.zeros(frames.shape[:-1], dtype=bool)
    frames, first = frames[..., read], first[read]
    changes = np.nan_to_num(np.abs(frames / first - 1), nan=np.inf)
    usual = np.quantile(changes, 0.6, axis=-1, method="lower")
    sizes = np.log(np.abs(first))
    spread = np.quantile(np.abs(sizes - np.median(sizes)), 0.6)
    return np.asarray(usual <= np.clip(0.7 * spread, 0.25, 0.5))


def _is_no_measurement(column: Floats) -> bool:
    """It is blank, or it only counts up, as a row number or a clock does."""
    steps = np.diff(column.real)
    return bool(np.isnan(steps).all() or ((steps >= 0).all() and (steps > 0).mean() > 0.5))


def hold_different_things(columns: Floats) -> bool:
    """Plainly so: one only counts up, or their sizes are further apart than a tank's readings."""
    sizes = np.median(np.nan_to_num(np.abs(columns)), axis=1)
    far_apart = sizes.any() and sizes.max() > _WIDEST_RANGE * sizes[sizes > 0].min()
    return bool(far_apart or any(map(_is_no_measurement, columns[sizes > 0])))


def _holds_electrodes(column: Floats) -> bool:
    numbers = np.unique(column.real)
    whole = (
        np.array_equal(column, column.real.round()) and 0 <= numbers[0] <= 16 and numbers[-1] <= 256
    )
    return bool(
        whole and 3 <= len(numbers) <= len(column) / 2 and np.ptp(numbers) < 2 * len(numbers)
    )


def _is_steady(column: Floats) -> bool:
    """Readings leap from row to row. A current or a setting changes from drive to drive at most."""
    steps = np.abs(np.diff(np.abs(column)))
    return bool(np.nanquantile(steps, 0.7) <= _STEADY * np.nanmedian(np.abs(column)))


def _log_sizes(*columns: Floats) -> Floats:
    sizes = np.abs(columns)
    logs = np.log(sizes[:, (sizes > 0).all(axis=0)])
    return np.asarray(logs - logs.mean(axis=1, keepdims=True)) if logs.size else np.zeros((2, 1))


def _follows(column: Floats, readings: Floats) -> bool:
    own, theirs = _log_sizes(column, readings)
    return bool(own @ theirs > _FOLLOWS * np.linalg.norm(own) * np.linalg.norm(theirs))


def _may_be_the_current(column: Floats, readings: Floats) -> bool:
    """Where a current varies much, the readings grow in proportion to it."""
    own, theirs = _log_sizes(column, readings)
    if (column == 0).mean() > 0.1:
        return False
    return bool(own.std() < _NEARLY_CONSTANT or abs(own @ theirs / (own @ own) - 1) < 0.5)


def _leads(columns: Floats, names: Sequence[str]) -> dict[int, Role]:
    """Unnamed ones are given in their order; which pair is which is settled by the baseline."""
    numbered = [k for k, column in enumerate(columns) if _holds_electrodes(column)]
    named = {k: lead for k in numbered if names and (lead := lead_named(names[k]))}
    if sorted(named.values()) == sorted(LEAD_ROLES):
        return _all(numbered, "skip") | named
    # A drive's own number may stand beside them.
    last = dict(zip(numbered[-4:], LEAD_ROLES, strict=True)) if len(numbered) >= 4 else {}
    return _all(numbered, "skip") | last


def leads_are_named(names: Sequence[str], roles: Roles) -> bool:
    leads = [k for k, role in enumerate(roles) if role in LEAD_ROLES]
    return bool(names) and all(lead_named(names[k]) == roles[k] for k in leads)


def _kinds(columns: Floats, unknown: list[int]) -> list[list[int]]:
    """Groups of columns that look alike."""
    kinds = []
    while unknown:
        alike = look_alike(columns[unknown], columns[unknown[0]])
        alike[0] = True
        kinds.append([k for k, same in zip(unknown, alike, strict=True) if same])
        unknown = [k for k in unknown if k not in kinds[-1]]
    return kinds


def _as_parts(columns: Floats, unknown: list[int]) -> dict[int, Role] | None:
    """Real and imaginary parts by turns, or all of one and then all of the other."""
    half = len(unknown) // 2
    if np.iscomplexobj(columns) or not half or len(unknown) % 2:
        return None
    for real, imaginary in ((unknown[0::2], unknown[1::2]), (unknown[:half], unknown[half:])):
        sizes, first, second = np.hypot(columns[real], columns[imaginary]), real[0], imaginary[0]
        differ = not look_alike(columns[second], columns[first])
        if (
            differ
            and _follows(columns[second], columns[first])
            and look_alike(sizes, sizes[0]).all()
        ):
            return _all(real, "object") | _all(imaginary, "imaginary")
    return None


def _readings_among(columns: Floats, unknown: list[int]) -> Iterator[dict[int, Role]]:
    """Each set of these columns that could be the frames."""
    kinds = _kinds(columns, unknown)
    if len(kinds) > 1 and (parts := _as_parts(columns, unknown)):
        yield parts
    elif len(max(kinds, key=len)) > MOST_OF_A_KIND:
        first, *_, last = max(kinds, key=len)
        yield dict.fromkeys(range(first, last + 1), "object")
    else:
        while kinds:
            pairs = (sorted(kinds[0] + other) for other in kinds[1:])
            parts = next(filter(None, (_as_parts(columns, each) for each in pairs)), None)
            chosen = parts or dict.fromkeys(kinds[0], "object")
            kinds = [each for each in kinds if each[0] not in chosen]
            yield chosen


def _with_currents(columns: Floats, roles: dict[int, Role], steady: list[int]) -> dict[int, Role]:
    """Of several steady columns, a setting such as the frequency is the very same in each row."""
    first = min(k for k, role in roles.items() if role in ("object", "baseline"))
    if "current" in roles.values():
        return roles
    likely = [k for k in steady if _may_be_the_current(columns[k], columns[first])]
    wavering = [k for k in likely if np.nanmax(columns[k]) != np.nanmin(columns[k])]
    return roles | dict.fromkeys(wavering or likely, "current")


def _flags_of_clipping(columns: Floats, roles: dict[int, Role]) -> Iterator[int]:
    """Columns of 0 and 1, whose few ones stand beside the largest readings."""
    sizes = np.abs(columns[min(k for k, role in roles.items() if role in ("object", "baseline"))])
    for k, column in enumerate(columns):
        flagged = column == 1
        is_a_flag = ((column == 0) | flagged).all() and 0 < flagged.mean() < 0.5
        if is_a_flag and np.median(sizes[flagged]) >= np.quantile(sizes[~flagged], 0.95):
            yield k


def _named(columns: Floats, names: Sequence[str], leads: dict[int, Role]) -> dict[int, Role]:
    """A word such as kHz or frame may be in a reading's name too, so its values have a say."""
    roles, otherwise = roles_named(names), roles_named(names, may_skip=False)
    leaping = [
        k
        for k, column in enumerate(columns[: len(names)])
        if k not in leads and not (_is_no_measurement(column) or _is_steady(column))
    ]
    readings = [k for k in leaping if roles[k] in ("object", "baseline", None)]
    for k in leaping:
        is_like_them = not readings or look_alike(columns[readings], columns[k]).any()
        if roles[k] == "skip" and is_like_them:
            roles[k] = otherwise[k]
    return {k: role for k, role in enumerate(roles) if role}


def _as_named(columns: Floats, roles: dict[int, Role], unknown: list[int]) -> dict[int, Role]:
    """Magnitudes may stand beside the parts, and further frames may have no telling name."""
    named = [k for k, role in roles.items() if role == "object"]
    kept = [k for k in named if roles.get(k + 1) == "imaginary"] or _kinds(columns, named)[0]
    if "imaginary" not in roles.values():
        kept += [k for k in unknown if look_alike(columns[k], columns[kept[0]])]
    return _all(named, "skip") | _all(kept, "object")


def possible_roles(columns: Floats, names: Sequence[str]) -> Iterator[Roles]:
    """One way to read them; or, where unlike columns might each be the readings, one for each."""
    if len(columns) == 1:
        yield ("object",)
        return
    leads = _leads(columns, names)
    named = _named(columns, names, leads)
    roles = leads | named | {k: role for k, role in leads.items() if role in LEAD_ROLES}
    roles |= {k: "skip" for k, each in enumerate(columns) if _is_no_measurement(each)}
    unknown = [k for k in range(len(columns)) if k not in roles]
    steady = [k for k in unknown if _is_steady(columns[k])]
    if len(steady) == len(columns):  # readings that are all but equal, for the layout to judge
        steady = []
    unknown = [k for k in unknown if k not in steady]
    if "object" in roles.values():
        choices = [_as_named(columns, roles, unknown)]
    else:
        choices = list(_readings_among(columns, unknown)) if unknown else [{}]
    for chosen in choices:
        if {"object", "baseline"} & {*(roles | chosen).values()}:
            whole = _with_currents(columns, roles | chosen, steady)
            whole |= _all(_flags_of_clipping(columns, whole), "clipped")
            if names and any(is_in_ohms(names[k]) for k in whole if whole[k] == "object"):
                whole = {k: role for k, role in whole.items() if role != "current"}
            yield tuple(whole.get(k, "skip") for k in range(len(columns)))


def read_columns(columns: Floats, roles: Roles) -> Columns:
    """Imaginary parts go with the values in order. A value is divided by the next current."""
    if len(roles) != len(columns):
        raise MissingOptionError(f"--columns names {len(roles)}, but it has {len(columns)} columns")

    def having(*wanted: Role) -> list[int]:
        return [k for k, role in enumerate(roles) if role in wanted]

    valued = having("object", "baseline")
    imaginary = having("imaginary")
    currents = having("current")
    values = columns[valued]
    if imaginary and len(imaginary) != len(valued):
        raise MissingOptionError(
            f"it has {len(imaginary)} imaginary parts for {len(valued)} columns of readings; "
            "say what each column is with --columns"
        )
    if imaginary:
        values = values + 1j * columns[imaginary]
    if currents:
        amps = columns[[next((c for c in currents if c > k), currents[-1]) for k in valued]]
        values = values / np.where(amps == 0, np.nan, amps)
    if flags := having("clipped"):
        values = np.where((columns[flags] != 0).any(axis=0), np.nan, values)
    is_empty = np.array([roles[k] == "baseline" for k in valued])
    leads = [roles.index(lead) for lead in LEAD_ROLES if lead in roles]
    electrodes = columns[leads].T.real if leads else None
    if is_empty.all() or not is_empty.any():
        return Columns(values, None, electrodes)
    return Columns(values[~is_empty], values[is_empty], electrodes)


def describe_roles(roles: Roles, names: Sequence[str]) -> tuple[str, ...]:
    """Nothing, if they are all frames."""
    if set(roles) == {"object"}:
        return ()
    parts = []
    for role in dict.fromkeys(roles):
        own = [names[k] if names else str(k + 1) for k, each in enumerate(roles) if each == role]
        listed = ", ".join(own) if len(own) < 5 else f"{own[0]} to {own[-1]}"
        parts.append(f"{listed} as {_SAID[role]}")
    return (f"Columns are taken so: {'; '.join(parts)}.",)
