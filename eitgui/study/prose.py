"""A study in words: its tables as they are shown, and its methods paragraph."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eitgui.inference.assumptions import Assumptions
from eitgui.session.journal.state import SessionState
from eitgui.session.running.account import account_of
from eitgui.study.plan import place_numbers
from eitgui.study.results import Results
from eitgui.study.summary import Record, run_records
from eitgui.version import VERSION

PAPER = (
    "G. Chen, F. Santosa and A. Titi, Determination of a Small Elliptical Anomaly in Electrical "
    "Impedance Tomography using Minimal Measurements (2024)"
)
METHODS = {
    "bayes": "the posterior",
    "direct": "the paper's direct method",
    "newton": "the paper's Newton iteration",
    "chosen": "{} chosen readings",
    "random": "{} random readings",
    "all": "the whole frame",
}
MOST_RUNS_LISTED = 300
_HEADINGS = {
    "name": "Run",
    "x_mm": "x (mm)",
    "y_mm": "y (mm)",
    "across_mm": "Across (mm)",
    "found_x_mm": "Found x",
    "found_y_mm": "Found y",
    "found_across_mm": "Found across",
    "error_mm": "Error (mm)",
    "covered": "In 95% region",
    "from_mm": "From (mm)",
    "to_mm": "To (mm)",
    "median_readings": "Readings",
    "median_error_mm": "Median error",
    "worst_error_mm": "Worst error",
    "bias_x_mm": "Bias x",
    "bias_y_mm": "Bias y",
    "bias_across_mm": "Bias across",
    "repeatability_mm": "Repeatability",
    "coverage": "In 95% region",
}
_RUN_COLUMNS = ("name", "x_mm", "y_mm", "across_mm", "verdict", "error_mm", "covered",
    "found_x_mm", "found_y_mm", "found_across_mm", "readings", "remark")  # fmt: skip
_FIGURES = ("runs", "found", "median_error_mm", "worst_error_mm", "bias_x_mm", "bias_y_mm",
    "bias_across_mm", "repeatability_mm", "coverage", "median_readings")  # fmt: skip
_FROM_THE_JOURNAL = ("Tank", "Electrodes", "Instrument", "Current", "Frequency")


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        """Without its empty columns."""
        columns = [each for each in zip(self.header, *self.rows, strict=True) if any(each[1:])]
        padded = (
            [cell.ljust(width) for cell in e] for e in columns for width in [max(map(len, e))]
        )
        return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cell(name: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            f"{value:.0%}"
            if name == "coverage"
            else f"{value:z.2f}"
            if "_mm" in name
            else f"{value:g}"
        )
    return "" if value is None else str(value)


def _table(records: Iterable[Record], names: Sequence[str]) -> Table:
    header = [_HEADINGS.get(name, name.capitalize()) for name in names]
    return Table(header, [[_cell(name, each[name]) for name in names] for each in records])


def runs_table(results: Results) -> Table:
    def remark(run: Record) -> str:
        parts = run["left_out"] and f"Left out: {run['left_out']}", run["problem"], run["faults"]
        return "; ".join(filter(None, parts))

    return _table((each | {"remark": remark(each)} for each in run_records(results)), _RUN_COLUMNS)


def summary_tables(summary: Record) -> dict[str, Table]:
    """Lengths are in millimetres."""
    tables = {
        "By object": _table(summary["groups"], ("object", *_FIGURES)),
        "By distance from the centre": _table(
            summary["distances"], ("object", "from_mm", "to_mm", *_FIGURES)
        ),
    }
    if len(summary["methods"]) > 1:
        tables["By method"] = _table(summary["methods"], ("method", *_FIGURES))
    return {title: table for title, table in tables.items() if table.rows}


def headline(summary: Record) -> str:
    text = f"One object was found in {summary['found']} of {summary['runs']} runs."
    parts = [text] if summary["runs"] else []
    if summary["median_error_mm"] is not None:
        errors = summary["median_error_mm"], summary["worst_error_mm"]
        parts.append(
            "Its centre was off by a median of {:.2g} mm, and at worst {:.3g} mm.".format(*errors)
        )
    if summary["coverage"] is not None:
        parts.append(f"The 95% region held the truth in {summary['coverage']:.0%}.")
    counts = {"failed": "Failed", "left_out": "Left out", "not_run": "Still to run"}
    return " ".join(
        parts + [f"{words}: {summary[e]}." for e, words in counts.items() if summary[e]]
    )


def _listed(facts: Iterable[tuple[str, str]]) -> str:
    told = defaultdict(list)
    for name, value in facts:
        told[name].append(value)
    return " ".join(
        f"{name}: {'; '.join(told[name])}." for name in _FROM_THE_JOURNAL if name in told
    )


def _of_the_bench(state: SessionState) -> str:
    runs, first = state.earlier_objects, state.earlier_objects[0].readings[0].time[:10]
    last = runs[-1].readings[-1].time[:10]
    baselines = len({each.baselines[0].time for each in runs})
    text = f"Readings were taken {f'on {first}' if first == last else f'from {first} to {last}'}. "
    text += f"{_listed(account_of(state))} Baselines of the empty tank: {baselines}."
    frames = sum(each.frame is not None for each in runs)
    return text + f" Runs with a whole frame stored: {frames}." * bool(frames)


def _source(results: Results) -> str:
    profile = results.study.profile
    if results.state and results.state.earlier_objects:
        return _of_the_bench(results.state)
    if profile and profile.is_simulated:
        facts = [
            *account_of(SessionState(profile)),
            ("Current", f"{profile.reading.current_ma:g} mA"),
        ]
        own = profile.simulation
        return (
            f"All readings were simulated, with the {own.model} model and the profile "
            f"{profile.name}. {_listed(facts)} The meter's noise was {own.noise_v:g} V, and the "
            f"signal's {100 * own.relative_noise:g}%."
        )
    if (first := results.first_recording) is None:
        return "No readings have been used."
    facts = [*first.bench] or [
        ("Tank", f"{first.radius_mm:g} mm in radius" if first.wall.is_round else "not round"),
        *[("Electrodes", str(len(first.ring_deg)))] * bool(len(first.ring_deg)),
        ("Instrument", "not stated"),
        ("Current", "not stated"),
        ("Frequency", f"{first.frequency_hz:g} Hz" if first.frequency_hz else "not stated"),
    ]
    return f"The readings came from recordings, of which the first gives this. {_listed(facts)}"


def _stated(results: Results) -> str:
    profile = results.state.profile if results.state else results.study.profile
    usual = Assumptions()
    first = results.first_recording
    own = profile.assumptions if profile else first.assumptions if first else usual
    told = [
        f"{name} = {value}" for name, value in vars(own).items() if value != getattr(usual, name)
    ]
    return f" The estimator assumed {', '.join(told)}." * bool(told)


def methods_paragraph(results: Results) -> str:
    """It states only what the plan, the journal and the recordings hold."""
    study, runs = results.study, [run for run, _ in results.counted()]
    objects = ", ".join(dict.fromkeys(filter(None, (run.object for run in runs))))
    text = (
        f"Runs: {len(runs)}. Places: {len(place_numbers(runs))}."
        + f" Objects: {objects}." * bool(objects)
    )
    text += (
        f" {_source(results)} Each run was solved for the posterior of the object's place and size "
        f"by eitgui {VERSION} (seed {study.seed}), which builds on {PAPER}.{_stated(results)} "
        "The table of true places and sizes was used only to score the answers."
    )
    if others := [METHODS[each].format(study.readings) for each in study.methods[1:]]:
        text += f" The posterior was compared, on the same runs, with {', '.join(others)}."
    if left_out := [f"{run.name} ({run.left_out})" for run in study.runs if run.left_out]:
        text += f" Left out: {'; '.join(left_out)}."
    return text
