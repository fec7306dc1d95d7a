"""What a report says of the bench and the work. It states only what the journal holds."""

from collections import Counter

from eitgui.bench.profile import BY_HAND
from eitgui.session.guide.checks import results
from eitgui.session.journal.state import Mend, SessionState, Taken

_MENDS = {"retake": "Retaken", "retype": "Corrected", "keep": "Let stand"}


def _how_read(taken: Taken, typed: bool) -> str:
    amps = taken.raw.amps
    is_reversed = min(amps) < 0 < max(amps)
    repeats = len(amps) // 2 if is_reversed else len(amps)
    parts = [f"{1000 * taken.amp:.4g} mA"]
    parts += ["as typed"] if typed else []
    parts += ["reversed"] if is_reversed else []
    parts += [f"{repeats} repeats"] if repeats > 1 else []
    return ", ".join(parts)


def _currents(state: SessionState) -> list[str]:
    reading, typed = state.profile.reading, state.profile.source.driver == BY_HAND
    # Nothing shows what wave an operator's own source gave.
    wave = f", rms at {reading.frequency_hz:g} Hz" if reading.frequency_hz and not typed else ""
    lists = [*state.taken.values(), *(each.readings for each in state.earlier_objects)]
    values = [each for rows in lists for each in rows]
    if any(each.amp >= 1 for each in values):  # the instrument told only ohms
        set_to = f"set to {reading.current_ma:g} mA{wave}"
        return [set_to if state.profile.sets_current else "the board's own"]
    ways = Counter(_how_read(each, typed) for each in values)
    return [f"{way}{wave}: {count} of {len(values)} values" for way, count in ways.most_common()]


def _mended(mend: Mend, several_objects: bool) -> str:
    name = mend.ref.name
    if several_objects and mend.ref.role == "reading":
        name += f" of object {mend.object_number}"
    before, after = (f"{each.millivolts:.4g} mV" for each in (mend.before, mend.after))
    return f"{name}: {after}" if mend.kind == "keep" else f"{name}: {before}, then {after}"


def frequency_of(state: SessionState) -> str:
    profile, hertz = state.profile, state.profile.reading.frequency_hz
    if profile.source.driver == BY_HAND:
        return f"{hertz:g} Hz, as the profile states" if hertz else "not stated"
    if not profile.sets_current and not hertz:
        return "the board's own"
    return f"{hertz:g} Hz" if hertz else "direct current"


def account_of(state: SessionState) -> tuple[tuple[str, str], ...]:
    """Names and values."""
    tank, electrodes = state.profile.tank, state.profile.electrodes
    layout = f"ring of {len(electrodes.ring_deg)}"
    if electrodes.kind == "probe":
        pins = ", ".join(f"{each:g}°" for each in electrodes.pins_deg)
        spans = f"spans {electrodes.drive_span_deg:g}° and {electrodes.sense_span_deg:g}°"
        layout = f"probe, {f'pins at {pins}' if pins else spans}"
        layout += "; the object on a turntable" * electrodes.has_turntable
    depth = f", depth {tank.depth_mm:g} mm" if tank.depth_mm else ""
    return (
        ("Profile", state.profile.name),
        ("Tank", f"{tank.in_words}{depth}"),
        ("Electrodes", layout),
        *(("Current", text) for text in _currents(state)),
        ("Frequency", frequency_of(state)),
        *(("Instrument", identity) for identity in state.identities),
        *(("First reading", taken.time) for taken in state.readings[:1]),
        *(("Check", text) for text in results(state)),
        *((_MENDS[e.kind], _mended(e, bool(state.earlier_objects))) for e in state.mends),
        *(("Note", note) for note in state.notes),
    )
