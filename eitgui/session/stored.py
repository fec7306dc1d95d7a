"""A session as a recording, whether it is running or was read from a file."""

from eitgui.session.baselines import Baselines, session_assumptions
from eitgui.session.checks import findings
from eitgui.session.recording import Recording
from eitgui.session.state import SessionState


def _bench_details(state: SessionState) -> tuple[tuple[str, str], ...]:
    profile = state.profile
    tank, electrodes, reading = profile.tank, profile.electrodes, profile.reading
    layout = f"ring of {len(electrodes.ring_deg)}"
    if electrodes.kind == "probe":
        layout = f"probe, spans {electrodes.drive_span_deg:g}° and {electrodes.sense_span_deg:g}°"
    wave = f"rms at {reading.frequency_hz:g} Hz" if reading.frequency_hz else "DC, reversed"
    return (
        ("Profile", profile.name),
        ("Tank", f"radius {tank.radius_mm:g} mm, depth {tank.depth_mm:g} mm"),
        ("Electrodes", layout),
        ("Current", f"{reading.current_ma:g} mA {wave}; repeats: {reading.repeats}"),
        *(("Instrument", identity) for identity in state.identities),
        *(("First reading", taken.time) for taken in state.readings[:1]),
        *(("Check", finding) for finding in findings(profile, state.taken["check"])),
        *(("Note", note) for note in state.notes),
    )


def recording_of(state: SessionState, name: str, baselines: Baselines | None = None) -> Recording:
    profile = state.profile
    baselines = baselines or Baselines(state)
    return Recording(
        name,
        [baselines.data(state.readings)],
        profile.electrodes.ring_deg,
        profile.tank.radius_mm,
        session_assumptions(profile),
        bench=_bench_details(state),
    )
