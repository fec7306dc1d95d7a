"""A study's methods paragraph. It says only what the plan, journal and recordings hold."""

import math
import statistics
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from eitgui.bench.profile import Profile
from eitgui.inference.assumptions import Assumptions, conductivity_ratio
from eitgui.session.journal.state import SessionState
from eitgui.session.running.account import account_of
from eitgui.study.images import SETTINGS, THRESHOLDS, WEIGHTS
from eitgui.study.plan import IMAGES, Run, place_numbers
from eitgui.study.results import Results
from eitgui.version import VERSION

_PAPER = (
    "G. Chen, F. Santosa and A. Titi, Determination of a Small Elliptical Anomaly in Electrical "
    "Impedance Tomography using Minimal Measurements (2024)"
)
_RIVALS = {
    "direct": "the paper's direct method",
    "newton": "the paper's Newton iteration",
    "chosen": "{}readings chosen by the planner from a whole frame",
    "random": "{}readings taken at random from a whole frame",
    "all": "the posterior from a whole frame",
    "greit": "GREIT",
    "jac": "one step of Gauss–Newton",
}


def _listed(items: Iterable[object], word: str = "and") -> str:
    *first, last = dict.fromkeys(map(str, items))
    return f"{', '.join(first)} {word} {last}" if first else last


def _counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count} {noun}s"


def _material(ratio: float) -> str:
    return {0: "an insulator", math.inf: "a conductor"}.get(
        ratio, f"{ratio:g} times as conductive as the water"
    )


def _object(run: Run) -> str:
    ratio, shape, parts = conductivity_ratio(run.material), run.ellipse_mm, list[str]()
    parts += [] if ratio is None else [_material(ratio)]
    if shape and shape.a1 > shape.a2:
        parts.append(f"{2 * shape.a1:.3g} by {2 * shape.a2:.3g} mm")
    elif run.across_mm:
        parts.append(f"{run.across_mm:.3g} mm across")
    return run.object + f" ({', '.join(parts)})" * bool(parts)


def _design(runs: list[Run]) -> str:
    text = f"The study had {_counted(len(runs), 'run')}"
    text += f" at {_counted(len(places), 'known place')}" if (places := place_numbers(runs)) else ""
    objects = [_object(run) for run in runs if run.object]
    return text + (f", with {_listed(objects)}. " if objects else ". ")


def _tank(profile: Profile) -> str:
    tank, electrodes = profile.tank, profile.electrodes
    what = (
        f"a round tank {2 * tank.radius_mm:g} mm across"
        if tank.wall.is_round
        else f"a tank ({tank.in_words})"
    )
    what += f", filled to {tank.depth_mm:g} mm," if tank.depth_mm else ""
    if electrodes.kind == "ring":
        return f"{what} with a ring of {len(electrodes.ring_deg)} electrodes"
    probe = dict(account_of(SessionState(profile)))["Electrodes"]
    return f"{what} with a {probe.replace('probe, ', 'probe of ')}"


def _of_the_bench(state: SessionState) -> str:
    runs, facts, profile = state.earlier_objects, account_of(state), state.profile
    days = sorted({reading.time[:10] for run in runs for reading in run.readings})
    when = f" from {days[0]} to {days[-1]}" if days[1:] else f" on {days[0]}" if days else ""
    text = f"Readings were taken{when} in {_tank(profile)}. "
    if instruments := [value for name, value in facts if name == "Instrument"]:
        text += f"The instruments named themselves {_listed(f'“{e}”' for e in instruments)}. "
    amps = [e.amp for run in runs for e in run.readings if e.amp < 1]  # else it told only ohms
    if amps or profile.sets_current:
        current_ma = 1000 * statistics.median(amps) if amps else profile.reading.current_ma
        text += f"The current was {current_ma:.3g} mA ({dict(facts)['Frequency']}). "
    if profile.stage.carries:
        text += f"A gantry placed the object, and the water had {profile.stage.settle_s:g} s "
        text += "to settle. "
    baselines = len({each.baselines[0].time for each in runs if each.baselines})
    times = "once" if baselines == 1 else f"{baselines} times"
    text += f"The empty tank was measured {times} as a baseline. "
    frames = sum(each.frame is not None for each in runs)
    return text + f"A whole frame was stored with {_counted(frames, 'run')}. " * bool(frames)


def _of_the_simulator(profile: Profile, runs: list[Run]) -> str:
    own = profile.simulation
    noises = sorted({own.relative_noise if run.noise is None else run.noise for run in runs})
    each = [f"{1e6 * own.noise_v:g} µV on each sample"] * bool(own.noise_v)
    each += [f"{_listed(f'{100 * e:g}%' for e in noises)} of the signal"] * any(noises)
    text = f"All readings were simulated, by the {own.model} model of {_tank(profile)}, "
    text += f"at {profile.reading.current_ma:g} mA. "
    text += (
        f"Normal noise was added, with a standard deviation of {' and of '.join(each)}. "
        if each
        else "No noise was added. "
    )
    text += f"The water's resistivity changed by {own.drift:.1%} after the baseline. " * bool(
        own.drift
    )
    return text + f"Electrodes were out of place by {own.unevenness_deg:g}° rms. " * bool(
        own.unevenness_deg
    )


def _of_recordings(results: Results) -> str:
    if (first := results.first_recording) is None:
        return "No readings have been used. "
    tank = (
        f"a round tank {2 * (first.radius_mm or 0):g} mm across"
        if first.wall.is_round
        else "a tank that is not round"
    )
    ring = f" with {len(first.ring_deg)} electrodes" * bool(len(first.ring_deg))
    hertz = f", at {first.frequency_hz:g} Hz" if first.frequency_hz else ""
    return f"The readings came from recordings, the first of which is of {tank}{ring}{hertz}. "


def _stopping(results: Results, profile: Profile | None, runs: list[Run]) -> str:
    counts = [e.readings for _, e in results.counted() if not e.problem]
    if not counts:
        return ""
    chosen = "Each placement was chosen for the most expected information, "
    if swept := sorted({run.readings for run in runs if run.readings}):
        return f"{chosen}and a run ended after {_listed(swept, 'or')} readings. "
    median = f"{statistics.median(counts):g}"
    if profile is None:
        return f"Every reading of a run was used, a median of {median}. "
    wanted, radius_mm = profile.design, profile.tank.radius_mm
    until = {
        "location": f"the centre's 95% region was within {radius_mm * wanted.precision:.3g} mm",
        "shape": f"the orientation was known to {wanted.orientation_precision_deg:g}°",
        "material": f"the contrast was known to {wanted.contrast_precision:g}",
    }[wanted.goal]
    fewest = results.study.fewest_readings
    least = f", with {fewest} readings at least" * (fewest > 1)
    return (
        f"{chosen}until {until} or little more could be gained{least}. "
        f"That took a median of {median} readings. "
    )


def _priors(each: list[Assumptions], radius_mm: float) -> Iterator[str]:
    stated = each[0]
    place = (
        f"normal about ({radius_mm * stated.centre_x:g}, {radius_mm * stated.centre_y:g}) mm, "
        f"with a standard deviation of {radius_mm * (stated.centre_sd or 0):.3g} mm"
        if stated.centre_sd
        else "nearly even over the tank"
    )
    size = (
        f"log-normal about {2 * radius_mm * stated.radius:.3g} mm, with "
        f"{stated.radius_log_sd:g} as the standard deviation of its logarithm"
    )
    told = [f"{2 * radius_mm * e.object_radius:.3g} mm" for e in each if e.object_radius]
    yield f"The prior of the centre was {place}."
    yield (
        f"The diameter was given as {_listed(told)}."
        if told
        else f"That of the diameter was {size}."
    )
    if ratios := [_material(e.ratio) for e in each if e.ratio is not None]:
        yield f"The estimator was told that the object was {_listed(ratios, 'or')}."
    else:
        yield "The estimator was not told the material."
    if stated.form:
        yield f"The object was taken to be a {stated.form}."
    if stated.linearized:
        yield "The change was taken to be linear in the contrast."
    drift = (
        f"to drift, with a standard deviation of {stated.drift_sd:.0%}"
        if stated.drift_sd
        else "not to drift"
    )
    noise = (
        "learnt from the readings"
        if stated.noise is None and stated.relative_noise is None
        else "given"
    )
    yield f"The water was taken {drift}, and the noise was {noise}."


def _comparisons(results: Results) -> str:
    study, each = results.study, []
    for method in study.methods[1:]:
        own = [outcome for _, outcome in results.counted(method)]
        if found := sum(outcome.verdict == "ok" for outcome in own):
            name = _RIVALS[method].format(
                "as many " if study.sweeps("readings") else f"{study.readings} "
            )
            each.append(name + f" (an answer in {found} of {len(own)} runs)" * (found < len(own)))
    text = f"The posterior was compared, on the same runs, with {_listed(each)}. " if each else ""
    return text + _of_the_images(results)


def _of_the_images(results: Results) -> str:
    each, is_tuned = [], any(run.place_mm is not None for run, _ in results.counted())
    for method in (e for e in results.study.methods if e in IMAGES):
        if any(outcome.blobs_mm for _, outcome in results.counted(method)):
            weight, removes_drift, threshold = SETTINGS[results.image_settings[method]]
            each.append(
                f"For {_RIVALS[method]} those were λ = {weight:g} and {threshold:.0%} of the "
                f"extreme, with the drift {'divided out' if removes_drift else 'left in'}. "
            )
    if not each:
        return ""
    how = (
        f"Of {len(WEIGHTS)} regularisations and {len(THRESHOLDS)} thresholds, with and without "
        "the drift divided out, an image had the settings with the least median error against "
        "this study's own truths, which favours it. "
        if is_tuned
        else "With no truths, an image had usual settings. "
    )
    return (
        f"Images were made by pyEIT {version('pyeit')} from whole frames, and the centre was the "
        f"centroid of the pixels beyond a threshold. {how}{''.join(each)}"
    )


def methods_paragraph(results: Results) -> str:
    study, runs = results.study, [run for run, _ in results.counted()]
    if not runs:
        return "No run has been made yet."
    profile = results.state.profile if results.state else study.profile
    if results.state:
        source, stated = _of_the_bench(results.state), [results.state.profile.assumptions]
    elif profile:
        alike = {(e.material, e.form, e.across_mm): e for e in runs}.values()
        each = [run.on_the_simulator(profile) for run in alike]
        source, stated = _of_the_simulator(each[0], runs), [own.assumptions for own in each]
    else:
        first = results.first_recording
        source, stated = _of_recordings(results), [first.assumptions if first else Assumptions()]
    failed = [run.name for run, outcome in results.counted() if outcome.problem]
    which = f"{len(runs) - len(failed)} of the {len(runs)} runs were" if failed else "Each run was"
    text = _design(runs) + source + _stopping(results, profile, runs)
    text += (
        f"{which} solved for the posterior of the object's place, size and shape by eitgui "
        f"{VERSION} (seed {study.seed}), which builds on {_PAPER}. "
    )
    text += " ".join(_priors(stated, results.tank.radius_mm if results.tank else 1.0))
    text += " The estimator never saw the true places. " + _comparisons(results)
    if failed:
        named = failed[:10] + ["others"] * (len(failed) > 10)
        text += f"{_listed(named)} could not be read or solved. "
    if left_out := [f"{run.name} ({run.left_out})" for run in study.runs if run.left_out]:
        text += f"We left out {_listed(left_out)}."
    return text.strip()
