"""Other people's files are read right, or refused; never misread."""

import io
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from eitgui import load, solve
from eitgui.files.readers import bundles
from tests.files.test_recordings import sciospec_text
from tests.layouts import PLASTIC, electrode_rows, outcomes, two_frames
from tests.tanks import miss


def frames(**layout):
    return two_frames(electrode_rows(**layout))


def found(cli, *words):
    """The notes, once the object is found where it is."""
    result = cli.json("solve", *words)
    assert (result["verdict"], result["kind"]) == ("ok", "resistive")
    assert abs(complex(*result["centre"]) - PLASTIC.centre) < 0.02
    return " ".join(result["how_read"] + result["notes"])


def test_random_tanks_in_random_layouts(tmp_path):
    counts = outcomes([*range(1000, 1024), 2055, 2287, 2295, 2610], tmp_path)
    assert counts[True, "misread"] + counts[False, "misread"] == 0
    assert counts[True, "right"] >= 12


@pytest.mark.parametrize("seed", range(4))
def test_gains_do_not_turn_opposite_differences_into_potentials(tmp_path, seed):
    rows = electrode_rows(drive=8, sense=8, rotated=True, whole=True)
    gains = np.random.default_rng(seed).lognormal(0, 0.05, len(rows))
    np.save(tmp_path / "v.npy", two_frames(rows, unevenness_deg=0.5) * gains)
    assert "a sense span of 8" in " ".join(load(tmp_path / "v.npy").notes)


def test_a_clock_and_a_temperature_are_not_the_readings(tmp_path):
    for k, values in enumerate(two_frames(electrode_rows())):
        celsius = np.random.default_rng(k).normal(21, 0.1, 208)
        np.savez(tmp_path / f"{k}.npz", t=k + np.arange(256) / 10, c=celsius, u=values)
    recording = load(tmp_path / "1.npz", tmp_path / "0.npz")
    assert solve(recording).centre == pytest.approx((0.4, 0.3), abs=0.02)
    assert "Passed over, as they are not the readings: t, c." in recording.notes


def test_weak_channels_amplified_more(tmp_path, cli):
    rows, values = electrode_rows(whole=True), frames(whole=True)
    values *= np.random.default_rng(1).lognormal(0, 0.2, 256) / np.abs(values[0]) ** 1.2
    values[:, (rows[:, :2, None] == rows[:, None, 2:]).any(axis=(1, 2))] = 0
    savemat(tmp_path / "v.mat", {"empty": values[0], "rod": values[1]})
    assert "divided by its baseline" in found(cli, tmp_path / "v.mat")


@pytest.mark.parametrize(("drive", "sense"), [(8, 1), (1, 8), (3, 0)])
def test_any_spans_and_potentials(tmp_path, cli, drive, sense):
    """In this order the first two have the same baseline, and only the object tells them apart."""
    np.save(tmp_path / "v.npy", frames(drive=drive, sense=sense, rotated=True))
    assert "Frame 2 of 2 is used" in found(cli, tmp_path / "v.npy")


def test_a_refusal_asks_for_a_pattern_file_and_that_works(tmp_path, cli):
    rows = np.random.default_rng(0).permutation(electrode_rows())
    np.save(tmp_path / "v.npy", two_frames(rows))
    refusal = cli.refusal("solve", tmp_path / "v.npy")
    assert all(words in refusal for words in ("208 values", "--pattern FILE"))
    assert "--drive-span" not in refusal  # no layout is supported, so none is suggested
    np.savetxt(tmp_path / "p.csv", rows + 1, "%d", ",", header="a,b,m,n", comments="")
    found(cli, tmp_path / "v.npy", "--pattern", tmp_path / "p.csv")
    np.save(tmp_path / "odd.npy", np.ones((2, 203)))
    refusal = cli.refusal("solve", tmp_path / "odd.npy")
    assert "2 × 203" in refusal
    assert "208" in refusal
    assert "cut short" not in refusal


def test_real_and_imaginary_columns_whose_phase_moved(tmp_path, cli):
    empty, filled = -frames(rotated=True) * np.exp(
        1j * np.random.default_rng(0).random((2, 208)) * [[0.1], [0.8]]
    )
    np.savetxt(
        tmp_path / "v.csv", np.c_[empty.real, empty.imag, filled.real, filled.imag], delimiter=","
    )
    assert "magnitudes are used" in found(cli, tmp_path / "v.csv")


def test_a_heading_says_which_column_is_the_baseline(tmp_path, cli):
    np.savetxt(tmp_path / "v.csv", frames()[::-1].T, delimiter=",", header="inhom,hom", comments="")
    assert "hom as the baseline" in found(cli, tmp_path / "v.csv")


def write_log(path, values):
    rows = "\n".join(" ".join(f"{each:.6f}" for each in row) for row in values.reshape(16, 13))
    path.write_text(f"EIT board v1.2\n0.1 0.2\nframe 1\n{rows}\nframe 2\n{rows}\n")


def write_volts_and_amps(path, values):
    amps = np.linspace(0.9e-3, 1.1e-3, 208)
    rows = np.c_[values * amps, -0.1 * values * amps, amps]
    np.savetxt(path, rows[[*range(208), 207]], header="in phase, quadrature, amps")


def write_spectra(path, values):
    path.write_text("magnitudes : " + ",".join(map(str, values)) + ",\n")


def write_version_4(path, values):
    with path.open("wb") as file:
        savemat(file, {"Z": values}, format="4")


def write_version_7_3(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["Z"] = values[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_zip(path, values):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run/README.txt", "Ours")
        archive.writestr("run/v.txt", "\n".join(map(str, values)))


def write_npz(path, values):
    with path.open("wb") as file:
        np.savez(file, Z=values, settings=np.array([{"a": 1}]))


@pytest.mark.parametrize(
    "write",
    [
        write_log,
        write_volts_and_amps,
        write_spectra,
        write_version_4,
        write_version_7_3,
        write_zip,
        write_npz,
    ],
)
def test_each_container(tmp_path, cli, write):
    for name, values in zip("ab", frames(rotated=True), strict=True):
        write(tmp_path / name, values)
    found(cli, tmp_path / "b", "--baseline", tmp_path / "a")
    assert load(tmp_path / "b", tmp_path / "a").unit == "a.u."


def test_a_spectra_with_signs(tmp_path, cli):
    lines = ["magnitudes: " + ",".join(map(str, each)) + "," for each in -frames(drive=8)]
    (tmp_path / "raw.txt").write_text("\n".join(lines))
    assert "No reading is negative" not in found(cli, tmp_path / "raw.txt")


def test_a_variable_is_taken_from_both_files(tmp_path, cli):
    for name, values in zip("ab", frames(), strict=True):
        savemat(tmp_path / f"{name}.mat", {"Z": values[::-1] + 1, "run": {"R": values}})
    found(cli, tmp_path / "b.mat", "--baseline", tmp_path / "a.mat", "--variable", "R")


def potentials(currents):
    """Of each electrode for each column of currents, without the object and with it."""
    adjacent = frames(sense=0, whole=True).reshape(2, 16, 16)
    return np.einsum("fde,dp->fep", adjacent, np.cumsum(currents, axis=0))


def test_trigonometric_drive(tmp_path, cli):
    turns = np.outer(np.arange(16), np.arange(1, 9)) * np.pi / 8
    currents = np.hstack([np.cos(turns), np.sin(turns)[:, :7]])
    empty, filled = potentials(currents)
    savemat(tmp_path / "v.mat", {"I": currents, "V_ref": empty, "V": filled})
    assert "15 current patterns" in found(cli, tmp_path / "v.mat")


def test_a_row_of_units(tmp_path, cli):
    rows = np.c_[electrode_rows() + 1, 1000 * frames().T, np.full(208, 1000)]
    header = "source,sink,plus,minus,baseline,object,current\n-,-,-,-,[mV],[mV],mA"
    np.savetxt(tmp_path / "t.csv", rows, "%.7g", ",", header=header, comments="")
    found(cli, tmp_path / "t.csv")
    assert load(tmp_path / "t.csv").frame().baseline_ohm[0] == pytest.approx(-0.0958, abs=1e-3)


@pytest.mark.parametrize(("mode", "span"), [(2, 1), (3, 3)])
def test_differential_sciospec_frames_in_a_parent_folder(tmp_path, mode, span):
    (tmp_path / "day" / "setup").mkdir(parents=True)
    for number, values in enumerate(frames(sense=span, whole=True)):
        lines = sciospec_text(values, 18).splitlines()
        lines[13] = str(mode)
        lines[19::2] = [
            "\t".join(f"{each}\t0" for each in (*row, 0)) for row in values.reshape(16, 16)
        ]
        (tmp_path / "day" / "setup" / f"{number}.eit").write_text("\n".join(lines))
    assert miss(solve(load(tmp_path)), PLASTIC.centre) < 0.02


def test_limits_and_true_types(tmp_path, cli, monkeypatch):
    def refusal(content):
        (tmp_path / "file").write_bytes(content)
        return cli.refusal("solve", tmp_path / "file")

    stream = io.BytesIO()
    np.savez_compressed(stream, v=np.zeros(10_000))
    assert "cut short" in refusal(stream.getvalue()[:-40])
    assert "a picture" in refusal(b"\x89PNG\r\n\x1a\n\0")
    assert "pickle" in refusal(b"\x80\x04\x95\0")
    monkeypatch.setattr(bundles, "MOST_BYTES", 50_000)
    assert "unpacked, it is over the limit" in refusal(stream.getvalue())
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("v", (10**6, 10**3), "f8", chunks=(100, 100))
    assert "over the limit" in cli.refusal("solve", tmp_path / "huge.h5")


@pytest.mark.parametrize("rotated", [False, True])
def test_real_readings_in_other_layouts(tanks, tmp_path, rotated):
    """A wider drive is a sum of adjacent ones."""
    source = load(tanks / "iirc" / "iirc_data_2006.mat")
    data, table = source.frame(30), np.full((2, 16, 16), np.nan)
    drives, _, senses, _ = np.rint(data.placements_deg.T / 22.5).astype(int)
    table[:, drives, senses] = data.baseline_ohm, data.object_ohm
    wide, rows = table + np.roll(table, -1, axis=1), electrode_rows(drive=2, rotated=rotated)
    np.save(tmp_path / "v.npy", np.abs(wide[:, rows[:, 0], rows[:, 2]]))
    centre = solve(source, frame=30).ellipse.centre
    assert miss(solve(load(tmp_path / "v.npy")), centre) < 0.03
