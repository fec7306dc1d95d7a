"""A session as a recording, whether it is running or was read from a file."""

from collections.abc import Sequence

from eitgui.session.baselines.lookup import Baselines
from eitgui.session.guide.checks import results
from eitgui.session.journal.state import Measured, SessionState
from eitgui.session.recording import Recording


def _bench_details(state: SessionState) -> tuple[tuple[str, str], ...]:
    profile = state.profile
    tank, electrodes, reading = profile.tank, profile.electrodes, profile.reading
    layout = f"ring of {len(electrodes.ring_deg)}"
    if electrodes.kind == "probe":
        layout = f"probe, spans {electrodes.drive_span_deg:g}° and {electrodes.sense_span_deg:g}°"
    depth = f", depth {tank.depth_mm:g} mm" if tank.depth_mm else ""
    wave = f"rms at {reading.frequency_hz:g} Hz" if reading.frequency_hz else "DC, reversed"
    return (
        ("Profile", profile.name),
        ("Tank", f"radius {tank.radius_mm:g} mm{depth}"),
        ("Electrodes", layout),
        ("Current", f"{reading.current_ma:g} mA {wave}; repeats: {reading.repeats}"),
        *(("Instrument", identity) for identity in state.identities),
        *(("First reading", taken.time) for taken in state.readings[:1]),
        *(("Check", text) for text in results(state)),
        *(("Note", note) for note in state.notes),
    )


def recording_of(
    state: SessionState, name: str, objects: Sequence[tuple[Measured, Baselines]] | None = None
) -> Recording:
    """A frame for each object; unless they are given, those of the live view follow."""
    profile = state.profile
    live = [] if objects else state.frames
    objects = objects or [(each, Baselines(profile, each)) for each in state.objects]
    waiting = [bool(baselines.waiting(each.readings)) for each, baselines in objects]
    several = f"The session holds {len(objects)} objects, one in each frame."
    followed = f"Frames from {len(objects) + 1} on are those of the live view."
    return Recording(
        name,
        [baselines.data(each.readings) for each, baselines in objects] + live,
        profile.electrodes.ring_deg,
        profile.tank.radius_mm,
        profile.stated,
        notes=(several,) * (len(objects) > 1) + (followed,) * bool(live and objects),
        bench=_bench_details(state),
        provisional_frames=tuple(number for number, waits in enumerate(waiting, start=1) if waits),
        truths={number: each.truths for number, (each, _) in enumerate(objects, start=1)},
    )
