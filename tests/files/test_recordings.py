import io
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from drivers.emulators.spectra import EmulatedSpectra
from drivers.simulated import Circuit
from eitgui import InputError, ReadOptions, load, open_session, solve
from eitgui.physics.placement import senses_on_drive
from eitgui.session.playback.tracking import track
from tests.tanks import PLASTIC, miss, ring_placements, simulate, write_table

CENTRE = PLASTIC.ellipse.centre


def vectors(count=16, span=1, full=False, rotated=False):
    placements = ring_placements(count, span, keep_driven=True).reshape(count, count, 4)
    if rotated:
        placements = np.array([np.roll(row, -k, axis=0) for k, row in enumerate(placements)])
    placements = placements.reshape(-1, 4)
    readings = simulate(placements=placements if full else placements[~senses_on_drive(placements)])
    return readings.baseline_ohm, readings.object_ohm


def assert_found(recording, frame=1):
    found = solve(recording, frame=frame)
    assert (found.verdict, found.kind) == ("ok", "resistive")
    assert miss(found, CENTRE) < 0.02


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"full": True},
        {"count": 32},
        {"count": 12, "full": True},
        {"span": 8},
        {"rotated": True},
        {"rotated": True, "full": True},
    ],
    ids=str,
)
def test_unlabelled_vectors_in_each_known_order(tmp_path, layout):
    empty, filled = vectors(**layout)
    savemat(
        tmp_path / "v.mat",
        {"vh": -empty * (1 + 0.1j), "vi": -filled * (1 + 0.1j), "t": np.arange(3)},
    )
    recording = load(tmp_path / "v.mat")
    assert ("rotated" if "rotated" in layout else "eidors") in " ".join(recording.notes)
    assert_found(recording)


WRITERS = {
    "npy": lambda file, values: np.save(file, values),
    "column": lambda file, values: np.savetxt(file, values.T),
    "row": lambda file, values: np.savetxt(file, np.atleast_2d(values), delimiter=","),
    "complex": lambda file, values: np.savetxt(file, values * (1 + 0.1j)),
    "decimal comma": lambda file, values: file.write(
        "\n".join(";".join(f"{x:.8f}" for x in np.atleast_1d(row)) for row in values.T)
        .replace(".", ",")
        .encode()
    ),
    "structure": lambda file, values: savemat(file, {"data": {"type": "data", "meas": values.T}}),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_vectors_in_two_files_with_many_frames(tmp_path, writer):
    empty, filled = vectors()
    for name, values in (("empty", empty), ("frames", np.array([empty, filled, empty]))):
        with (tmp_path / name).open("wb") as file:
            WRITERS[writer](file, values)
    recording = load(tmp_path / "frames", tmp_path / "empty")
    assert [each.verdict for each in track(recording, recording.assumptions)] == [
        "no_anomaly",
        "ok",
        "no_anomaly",
    ]
    assert_found(load(tmp_path / "frames"), frame=2)


def test_vectors_that_need_more_said(tmp_path, cli):
    empty, filled = vectors()
    order, path = np.random.default_rng(0).permutation(208), tmp_path / "v.mat"
    savemat(path, {"vh": empty[order], "vi": filled[order]})
    assert "do not match an empty tank in any known order" in cli.refusal("solve", path)
    savemat(path, {"first": empty, "second": filled})
    assert "--baseline-variable" in cli.refusal("solve", path)
    names = ("--variable", "second", "--baseline-variable", "first")
    assert cli.json("solve", path, *names)["verdict"] == "ok"
    notes = cli.json("solve", path, *names, "--order", "rotated")["notes"]
    assert "Warning: the readings disagree" in " ".join(notes)
    assert "no frame 2" in cli.refusal("solve", path, *names, "--frame", 2)
    empty, filled = vectors(span=3)
    savemat(path, {"vh": empty, "vi": filled})
    assert_found(load(path, options=ReadOptions(drive_span=3)))
    np.save(tmp_path / "other.npy", vectors(full=True)[0])
    assert "another protocol" in cli.refusal("solve", path, "--baseline", tmp_path / "other.npy")


def test_a_pickle_is_never_loaded(tmp_path, cli):
    np.save(tmp_path / "p.npy", np.array([{"a": 1}], dtype=object))
    assert "unpickled" in cli.refusal("solve", tmp_path / "p.npy")


def patterned(ohms, names):
    pattern = np.eye(16) - np.roll(np.eye(16), 1, axis=0)
    milliamps = np.linspace(1, 2, 16)
    volts = ohms.reshape(16, 16).T * milliamps / 1000
    return dict(zip(names, (pattern * milliamps, pattern, volts), strict=True))


def test_kit4_and_ktc_layouts_with_gaps(tmp_path):
    empty, filled = vectors(full=True)
    filled[40:70] = np.nan
    for name, ohms in (("e", empty), ("f", filled)):
        savemat(
            tmp_path / f"kit-{name}.mat", patterned(ohms, ("CurrentPattern", "MeasPattern", "Uel"))
        )
        variables = patterned(ohms, ("Inj", "Mpat", "Uel"))
        savemat(
            tmp_path / f"ktc-{name}.mat", variables | {"Uel": variables["Uel"].T.reshape(-1, 1)}
        )
    kit4 = tmp_path / "kit-f.mat", tmp_path / "kit-e.mat"
    for options, centre in (
        (ReadOptions(), 1j * CENTRE.conjugate()),  # as the archive's photographs show it
        (ReadOptions(first_deg=0), CENTRE),
        (ReadOptions(clockwise=True), CENTRE.conjugate()),
    ):
        assert miss(solve(load(*kit4, options)), centre) < 0.02
    assert miss(solve(load(tmp_path / "ktc-f.mat", tmp_path / "ktc-e.mat")), 1j * CENTRE) < 0.02


def sciospec_text(ohms, header_lines):
    head = ["2", "name", "2026.01.02. 10:00:00.000", "1e4", "1e4", "1", "1", "0.005", "20.0", "0.0"]
    channels = ",".join(map(str, range(1, 17)))
    more = ["1"] * 5 + [
        f"MeasurementChannels: {channels}",
        f"MeasurementChannelsIndependentFromInjectionPattern: {channels},17",
    ]
    lines = [str(header_lines), *{9: head[1:-1], 11: head, 18: head + more}[header_lines]]
    for drive, differences in enumerate(ohms.reshape(16, 16)):
        volts = (
            0.005
            * np.append(0, -np.cumsum(differences - differences.mean()))[
                : 16 + (header_lines == 18)
            ]
        )
        lines += [
            f"{drive + 1} {(drive + 1) % 16 + 1}",
            "\t".join(f"{volt}\t0.01" for volt in volts),
        ]
    return "\r\n".join(lines)


@pytest.mark.parametrize("header_lines", [9, 11, 18])
def test_sciospec_frames_and_folders(tmp_path, header_lines):
    for number, ohms in zip((2, 10), vectors(full=True), strict=True):
        (tmp_path / f"f{number}.eit").write_bytes(sciospec_text(ohms, header_lines).encode())
    assert_found(load(tmp_path / "f10.eit", tmp_path / "f2.eit"))
    assert_found(load(tmp_path), frame=2)


def spectra_text():
    readings = simulate(placements=ring_placements(span=8)[:, [0, 1, 3, 2]])
    lines = ["  12.0625,   3.5000,"]
    for ohms in (readings.baseline_ohm, readings.object_ohm):
        table = dict(zip(map(tuple, readings.placements_deg), 20 * ohms, strict=True))
        header_and_values = islice(EmulatedSpectra(Circuit(table.get)).stream(), 2)
        lines += b"".join(piece for _, piece in header_and_values).decode().splitlines()
    return "\r".join([*lines, "magnitudes: 1.0,FAILED Impedance Measurement"])


def test_a_spectra_recording(tmp_path):
    (tmp_path / "rawdata.txt").write_bytes(spectra_text().encode())
    recording = load(tmp_path / "rawdata.txt")
    assert len(recording.frames) == 2
    assert_found(recording, frame=2)


def sample_bytes(kind, folder):
    empty, filled = vectors(count=8 if "mat" in kind or "np" in kind else 16, full=True)
    stream = io.BytesIO()
    if kind in ("mat", "compressed mat"):
        extras = {"s": {"text": "a", "cells": [[1], "b"]}, "pattern": csc_matrix(np.eye(3))}
        savemat(stream, {**extras, "vh": empty, "vi": filled}, do_compression=kind != "mat")
    elif kind == "mat 4":
        savemat(stream, {"vh": empty, "vi": filled}, format="4")
    elif kind == "npz":
        np.savez_compressed(stream, v0=empty, v1=filled)
    elif kind == "npy":
        np.save(stream, np.array([empty, filled]))
    elif kind == "table":
        write_table(stream, simulate())
    elif kind == "session":
        with open_session("simulated", folder / "s") as session:
            session.prepare()
            session.advance()
        return (folder / "s").read_bytes()
    else:
        return (spectra_text() if kind == "spectra" else sciospec_text(filled, 18)).encode()
    return stream.getvalue()


@pytest.mark.parametrize(
    "kind",
    ["mat", "compressed mat", "mat 4", "npz", "npy", "table", "session", "spectra", "sciospec"],
)
def test_damaged_files_are_read_or_refused_and_never_crash(tmp_path, kind):
    whole, rng, path = sample_bytes(kind, tmp_path), np.random.default_rng(0), tmp_path / "damaged"
    refused = 0
    for trial in range(60):
        content = bytearray(whole[: rng.integers(len(whole))] if trial % 3 == 0 else whole)
        for _ in range(trial % 3):
            reach = 300 if trial % 2 else len(content)
            content[rng.integers(reach)] = rng.choice([*b"0159.,-e \n", rng.integers(256)])
        path.write_bytes(content)
        refused += 1
        with suppress(InputError):
            assert load(path, path if kind == "sciospec" else None).frames
            refused -= 1
    assert refused > 5


CROSS_CHECKS = [
    ("kit4/datamat_1_1.mat", "kit4/datamat_1_0.mat", "resistive", 0.50 - 0.03j, 0.18),
    ("kit4/datamat_1_3.mat", "kit4/datamat_1_0.mat", "conductive", 0.36 - 0.08j, 0.17),
    ("sciospec/setup_00100.eit", "sciospec/setup_00001.eit", "resistive", 0.37 + 0.16j, 0.16),
    ("sciospec/setup_00160.eit", "sciospec/setup_00001.eit", "resistive", -0.57 + 0.13j, 0.16),
]


@pytest.mark.parametrize(("name", "baseline", "kind", "centre", "radius"), CROSS_CHECKS)
def test_real_cross_checks(tanks, cli, name, baseline, kind, centre, radius):
    found = cli.json("solve", tanks / name, "--baseline", tanks / baseline, "--first-deg", 0)
    assert (found["verdict"], found["kind"]) == ("ok", kind)
    assert abs(complex(*found["centre"]) - centre) < 0.05
    assert np.sqrt(found["area"] / np.pi) == pytest.approx(radius, abs=0.05)


@pytest.mark.parametrize(
    ("name", "baseline", "verdict"),
    [
        ("sciospec/setup_00010.eit", "sciospec/setup_00001.eit", "no_anomaly"),
        ("kit4/datamat_1_0.mat", "kit4/datamat_1_0.mat", "no_anomaly"),
        ("kit4/datamat_4_4.mat", "kit4/datamat_1_0.mat", "several"),
        ("ktc2023/level3_2_gaps.mat", "ktc2023/ref.mat", "ok"),
    ],
)
def test_real_verdicts(tanks, cli, name, baseline, verdict):
    assert cli.json("solve", tanks / name, "--baseline", tanks / baseline)["verdict"] == verdict


def test_real_baseline_from_another_protocol(tanks, cli):
    message = cli.refusal(
        "solve", tanks / "ktc2023/level2_2.mat", "--baseline", tanks / "kit4/datamat_1_0.mat"
    )
    assert "another protocol" in message


@pytest.mark.statistics
def test_the_real_rod_goes_round_its_loop(tanks, cli):
    frames = cli.json("solve", tanks / "iirc/iirc_data_2006.mat", "--frame", "all")["frames"]
    assert "100/100" in cli.err
    assert {(each["verdict"], each["kind"]) for each in frames} == {("ok", "resistive")}
    centres = np.array([complex(*each["centre"]) for each in frames])
    assert 0.35 < np.abs(centres).min() < np.abs(centres).max() < 0.6
    assert np.ptp(np.unwrap(np.angle(centres))) > 1.7 * np.pi
    assert np.median([np.sqrt(each["area"] / np.pi) for each in frames]) == pytest.approx(
        0.19, abs=0.05
    )
