"""What a column holds, by the names that other tools and makers give it."""

import re
from collections.abc import Sequence

from eitgui.read_options import Role

BASELINE_NAME = re.compile(r"ref|(?<!in)hom|base|empty|^v_?[h0]$", re.IGNORECASE)
_DRIVE = r"f|force|i|c|cur|current|inj|inject|exc|ex|drive|drv|stim|tx"
_SENSE = r"s|sense|sns|v|u|p|pot|volt|voltage|meas|measure|m|rx"
_HIGH, _LOW = r"plus|pos|p|hi|high|h", r"minus|neg|n|m|lo|low|l"
_LEAD_NAMES: dict[Role, str] = {
    "source": rf"source|src|a|c ?1|h ?cur|({_DRIVE}) ?({_HIGH})",
    "sink": rf"sink|snk|b|c ?2|l ?cur|({_DRIVE}) ?({_LOW})",
    "plus": rf"plus|m|p ?1|h ?pot|({_SENSE}) ?({_HIGH})",
    "minus": rf"minus|n|p ?2|l ?pot|({_SENSE}) ?({_LOW})",
}
_NO_READING = (
    r"index|idx|no|nr|row|id|time|timestamp|date|t|frame|f|freq|frequency|hz|khz|temp|temperature|"
    r"sd|std|stdev|dev|sigma|err|error|noise|snr|gain|phase|phi|theta|angle|deg|rad|status|valid"
)
_CLIPPED = r"clip\w*|overload\w*|overflow|ovl|ovld|saturat\w*"
_IMAGINARY = r"im|imag|imaginary|quad|quadrature|q|[vuz]i|[vu]q|x|reactance"
_CURRENT = r"current|curr|cur|amps?|amperes?|[mu]a|i|irms|iin"
_READING = (
    r"re|real|inphase|[vuz]r|[vuz]\d?|[mu]v|volts?|voltage|vrms|r|resistance|impedance|ohms?|"
    r"mag|magnitude|abs|amplitude|value|val|object|obj|counts?|adc"
)
_PARTS_SIDE_BY_SIDE = ({"i", "q"}, {"x", "y"})  # a lock-in's, which mean other things alone


def _words(name: str) -> str:
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower().replace("µ", "u")
    name = re.sub(r"[-−](?![a-z])", " minus ", name.replace("+", " plus "))
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"in[-_ ]phase", "inphase", name)))


def lead_named(name: str) -> Role | None:
    """For a column of electrode numbers."""
    words = re.sub(r"\b(electrode|elec|el|pin|channel|ch|no|number)\b", "", _words(name)).strip()
    return next((lead for lead, own in _LEAD_NAMES.items() if re.fullmatch(own, words)), None)


def _role(name: str, may_skip: bool) -> Role | None:
    words = _words(name)

    def has(pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})\b", words))

    if has(_CLIPPED):
        return "clipped"
    if may_skip and has(_NO_READING):
        return "skip"
    if has(_CURRENT):
        return "skip" if has(_IMAGINARY) else "current"
    if has(_IMAGINARY):
        return "imaginary"
    if BASELINE_NAME.search(name.strip(' "')) or has("no object|without"):
        return "baseline"
    return "object" if has(_READING) else None


def roles_named(names: Sequence[str], may_skip: bool = True) -> list[Role | None]:
    """For columns that are not electrode numbers. None where a name says nothing."""
    roles, bare = [_role(name, may_skip) for name in names], [_words(name) for name in names]
    for pair in _PARTS_SIDE_BY_SIDE:
        if pair <= set(bare):
            real, imaginary = sorted(pair)
            roles[bare.index(real)], roles[bare.index(imaginary)] = "object", "imaginary"
    return roles


def is_in_ohms(name: str) -> bool:
    """So the current has been divided out already."""
    return bool(re.search(r"\b(z[r\d]?|r|resistance|impedance|k?ohms?)\b", _words(name)))


def are_known(names: Sequence[str]) -> bool:
    """Whether at least half of them say what their columns hold."""
    each = zip(names, roles_named(names), strict=True)
    return 2 * sum(bool(role or lead_named(name)) for name, role in each) >= len(names)


def names_in(line: str, count: int) -> tuple[str, ...]:
    """The names of so many columns in a header or a comment, perhaps after a title; or none."""
    line = line.strip().lstrip("#%/ ")
    endings = [line, *(line[each.end() :] for each in re.finditer(r"[:,]\s", line))]
    for ending in endings:
        for separator in (r"\t", ";", ",", r"\s+(?![(\[])"):
            names = [name.strip(' "') for name in re.split(separator, ending.strip(" ,;\t"))]
            if len(names) == count:
                return tuple(names)
            if len(names) > 1:
                break
    return ()
