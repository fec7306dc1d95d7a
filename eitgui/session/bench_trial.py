"""Test the bench: read a known resistor, and check each thing that a driver could have wrong."""

import math
import statistics
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from drivers.errors import InstrumentError, PositionLostError, StoppedError
from drivers.registry import gives_frames
from drivers.simulated import loop_ohm
from eitgui.bench.base import CurrentMayFlowError
from eitgui.bench.profile import BOARD, STREAM, Profile
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.running.connected import Connected
from eitgui.version import VERSION

_READINGS = 4
_TRIAL_DEG = 45.0  # of a stage
_MOST_SCALE_ERROR = 0.03  # a 1% resistor, and a real source and meter
_MOST_UNEVEN = 0.15
_MOST_NOISE = 0.005
_MOST_LEFT_WHEN_OFF = 0.1
_KNOWN_FACTORS = {
    math.sqrt(2): "peak and rms are mixed up",
    2.0: "a polarity or a half is counted twice",
    10.0: "a range or the resistor's value is wrong",
    1000.0: "a unit is wrong",
}


class Outcome(NamedTuple):
    name: str
    passed: bool
    text: str
    mended: Profile | None = None  # with what the test has found out

    def __str__(self) -> str:
        return f"{'✔' if self.passed else '✖'} {self.name}: {self.text}"


def verdict(outcomes: list[Outcome]) -> str:
    failed = [each.name.lower() for each in outcomes if not each.passed]
    return (
        f"The bench FAILED its test: {', '.join(failed)}."
        if failed
        else "The bench passed its test."
    )


def wiring_advice(profile: Profile) -> str:
    if not profile.has_instruments:
        raise InputError("this bench has no driver to test; choose a profile with instruments")
    if gives_frames(profile.source.driver):
        return "In place of the tank, join the electrodes' leads in a loop of equal resistors."
    if profile.switch.driver:
        return "In place of the tank, put the resistor between the leads of electrodes 1 and 2."
    return (
        "In place of the tank, clip I+ and V+ to one end of the resistor, I− and V− to the other."
    ) + " Turn the stage to 0°; it will move a little." * profile.stage.turns


def _scale(ratio: float) -> Outcome:
    text = f"it reads {ratio:.1%} of the expected value"
    for factor, cause in _KNOWN_FACTORS.items():
        if ratio and math.isclose(max(ratio, 1 / ratio), factor, rel_tol=_MOST_SCALE_ERROR):
            text += f", as if {cause}"
    return Outcome("Scale", abs(ratio - 1) <= _MOST_SCALE_ERROR, text)


def _own_scale(profile: Profile, ratio: float) -> Outcome:
    """Of a board whose unit was not known. The CN0565's profile can keep it."""
    text = f"it gives {ratio:.4g} for each ohm"
    if profile.source.driver != BOARD or not ratio:
        return Outcome("Scale", ratio != 0, text)
    board = replace(profile.board, ohm_scale=float(f"{ratio:.4g}"))
    text += f"; for readings in ohms, put ohm_scale = {ratio:.4g} under [board] in its profile"
    return Outcome("Scale", True, text, replace(profile, board=board))


def _ratios(
    session: Connected, resistor_ohm: float, progress: Progress
) -> tuple[list[float], bool]:
    """Of each reading to what it should be; and whether the instrument gives signs."""
    assert session.bench is not None
    ring_deg, ratios, signed = session.profile.electrodes.ring_deg.tolist() or [0.0, 90.0], [], True
    for index in range(_READINGS):
        progress(index / _READINGS)
        if not session.bench.gives_frames:
            across = Placement(*ring_deg[:2], *ring_deg[:2])
            across = across if session.bench.rewires else session.profile.electrodes.at_mark(0)
            ratios.append(session.read(across).ohm / resistor_ohm)
            continue
        pairs = [
            (ohm, loop_ohm(resistor_ohm, len(ring_deg), *map(ring_deg.index, where)))
            for where, ohm in session.read_frame().items()
            if not math.isnan(ohm)
        ] or [(0.0, 1.0)]
        should_have_one = session.profile.source.driver != STREAM and all(
            wanted < 0 for _, wanted in pairs
        )
        signed = should_have_one or any(ohm < 0 for ohm, _ in pairs)
        ratios.append(
            statistics.median(ohm / (wanted if signed else abs(wanted)) for ohm, wanted in pairs)
        )
    return ratios, signed


def _channels(session: Connected, resistor_ohm: float) -> Outcome:
    """In a loop of equal resistors, a lead that is off or out of place shows in its readings."""
    ring_deg, ratios = session.profile.electrodes.ring_deg.tolist(), {}
    for where, ohm in session.read_frame().items():
        if wanted := loop_ohm(resistor_ohm, len(ring_deg), *map(ring_deg.index, where)):
            ratios[where] = 0.0 if math.isnan(ohm) else abs(ohm / wanted)
    usual = statistics.median(ratios.values())
    odd = [
        where
        for where, each in ratios.items()
        if not math.isclose(each, usual, rel_tol=_MOST_UNEVEN)
    ]
    if not odd:
        return Outcome("Channels", True, f"all {len(ratios)} agree")
    ((angle_deg, _),) = Counter(angle for where in odd for angle in where).most_common(1)
    number = ring_deg.index(angle_deg) + 1
    text = f"{len(odd)} of {len(ratios)} are off, most of them on electrode {number}"
    return Outcome("Channels", False, text)


def _lines(session: Connected) -> list[Outcome]:
    profile, wiring = session.profile, session.find_wiring()
    if wiring is None:
        return []
    board = profile.board.wired(wiring)
    settings = f'lines = {list(board.lines)} and first_chip = "{board.first_chip}"'
    if board == profile.board:
        return [Outcome("Lines", True, settings)]
    text = f"this board needs {settings} under [board] in its profile; then test again"
    return [Outcome("Lines", False, text, replace(profile, board=board))]


def _stage(session: Connected) -> list[Outcome]:
    """Steps that are lost go unreported, so the operator must look."""
    if not session.profile.stage.turns:
        return []
    out_deg = max(
        (min(max(e, -_TRIAL_DEG), _TRIAL_DEG) for e in session.profile.stage.travel_deg[::-1]),
        key=abs,
    )
    try:
        session.set_zero()
        there_deg, back_deg = session.turn_to(out_deg), session.turn_to(0.0)
    except PositionLostError as error:
        return [Outcome("Stage", False, str(error))]
    text = f"it counted {there_deg:z.1f}°, and then {back_deg:z.1f}°. Check that it turned so"
    return [Outcome("Stage", True, f"{text}; counter-clockwise from above is positive")]


def mended_profile(outcomes: list[Outcome]) -> Profile | None:
    return next((each.mended for each in outcomes if each.mended), None)


def _switch_off(session: Connected, volt_when_on: float) -> Outcome:
    assert session.bench is not None
    if not session.bench.can_stop:
        return Outcome("Switch-off", True, "this instrument has none; unplug it to stop it")
    left = session.bench.volt_when_off()
    if left is None:
        return Outcome("Switch-off", session.output == "off", "the source confirms it")
    still_on = abs(left) > _MOST_LEFT_WHEN_OFF * volt_when_on
    text = f"the source confirms it; the meter then reads {1000 * left:.3g} mV"
    return Outcome("Switch-off", not still_on, text)


def try_bench(
    session: Connected, resistor_ohm: float, progress: Progress = unwatched
) -> list[Outcome]:
    """It records nothing in the session. A fault ends the list, as the outcome that failed."""
    wiring_advice(session.profile)
    if not 0 < resistor_ohm < math.inf:
        raise InputError("the resistor's value must be above 0 Ω")
    outcomes: list[Outcome] = []
    try:
        session.connect(progress)
        assert session.bench is not None
        outcomes.append(Outcome("Identity", True, "; ".join(session.bench.identities)))
        outcomes += _lines(session) + _stage(session)
        if not all(each.passed for each in outcomes):
            return outcomes
        ratios, signed = _ratios(session, resistor_ohm, progress)
        mean, spread = statistics.fmean(ratios), statistics.stdev(ratios)
        sign = "right" if mean > 0 else "reversed; swap V+ and V−, or else report it"
        outcomes.append(Outcome("Sign", mean > 0, sign if signed else "this instrument gives none"))
        if session.bench.tells_ohms:
            outcomes.append(_scale(abs(mean)))
        else:
            outcomes.append(_own_scale(session.profile, abs(mean)))
            spread /= abs(mean) or 1
        if session.bench.gives_frames:
            outcomes.append(_channels(session, resistor_ohm))
        outcomes.append(Outcome("Noise", spread <= _MOST_NOISE, f"{spread:.3%} between readings"))
        outcomes.append(
            _switch_off(session, resistor_ohm * session.profile.reading.current_ma / 1000)
        )
    except StoppedError:
        raise
    except InstrumentError as error:
        name = (
            "Switch-off"
            if isinstance(error, CurrentMayFlowError)
            else "Reading"
            if outcomes
            else "Identity"
        )
        outcomes.append(Outcome(name, False, str(error)))
    return outcomes


def bug_report(session: Connected, resistor_ohm: float, outcomes: list[Outcome]) -> str:
    profile = session.profile
    lines = [
        f"eitgui {VERSION}: a test of {profile.name!r} on {resistor_ohm:g} Ω",
        verdict(outcomes),
        *map(str, outcomes),
    ]
    settings = (
        profile.source,
        profile.meter,
        profile.switch,
        profile.stage,
        profile.board,
        profile.reading,
    )
    return "\n".join([*lines, "", *map(repr, settings), "", session.traffic.text(), ""])
