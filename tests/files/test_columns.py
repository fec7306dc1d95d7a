"""Columns of different things, lists in other languages, and what lies round the numbers."""

import json
import shlex
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

from eitgui import InputError, ReadOptions, load
from eitgui.files.readers import hdf5
from tests.files.test_layouts import found, write_version_7_3
from tests.files.test_recordings import sciospec_text
from tests.layouts import electrode_rows, two_frames
from tests.tanks import simulate, write_table

ROWS = electrode_rows(rotated=True)
EMPTY, FILLED = two_frames(ROWS)


def pair(folder, columns_of, header="", **saving):
    for name, values in (("empty", EMPTY), ("object", FILLED)):
        table = np.column_stack(columns_of(values))
        np.savetxt(folder / f"{name}.txt", table, "%.8g", header=header, comments="", **saving)
    return folder / "object.txt", "--baseline", folder / "empty.txt"


def is_whole(recording):
    data = recording.frames[-1]
    return np.allclose(data.placements_deg, 22.5 * ROWS) and np.allclose(
        data.object_ohm / data.baseline_ohm, FILLED / EMPTY, atol=1e-4
    )


@pytest.mark.parametrize("header", ["", "# A run\n# Vector, Vr Vi I"])
def test_a_current_that_differs_from_drive_to_drive(tmp_path, cli, header):
    rng = np.random.default_rng(0)

    def columns(values):
        amps = rng.uniform(2e-4, 4e-4, 16)[ROWS[:, 0]] * rng.normal(1, 3e-4, 208)
        return values * amps, -0.1 * values * amps, amps

    assert "as the current" in found(cli, *pair(tmp_path, columns, header))


@pytest.mark.parametrize("header", ["f_plus,s_plus,s_minus,f_minus,real_raw,imag_raw", ""])
def test_electrode_numbers_in_a_makers_order(tmp_path, cli, header):
    def columns(values):
        return ROWS[:, [0, 2, 3, 1]], (2e5 * abs(values)).round(), (-6e4 * abs(values)).round()

    words = pair(tmp_path, columns, header, delimiter=",")
    assert "as electrode V+" in found(cli, *words)
    flags = cli.json("solve", *words)["flags"]
    assert "--columns source plus minus sink object imaginary" in " ".join(flags)


def test_unlike_columns_that_could_each_be_the_readings_are_asked_about(tmp_path, cli):
    words = pair(tmp_path, lambda values: (abs(values), 9 * abs(values), 70 * abs(values)))
    assert "--columns" in cli.refusal("solve", *words)
    found(cli, *words, "--columns", "skip", "object", "skip")
    assert "names 2, but it has 3" in cli.refusal("solve", *words, "--columns", "skip", "object")


def test_frames_listed_one_below_another_are_not_averaged(tmp_path):
    table = np.vstack([np.c_[np.full(208, k), ROWS + 1, e] for k, e in enumerate((EMPTY, FILLED))])
    np.savetxt(tmp_path / "v.csv", table, "%.8g", ",", header="frame,A,B,M,N,U", comments="")
    assert is_whole(load(tmp_path / "v.csv"))


def test_a_spoilt_frame_is_no_part_of_the_baseline(tmp_path):
    np.save(tmp_path / "empty.npy", [0 * EMPTY + 1, *[EMPTY] * 14])
    np.save(tmp_path / "v.npy", FILLED)
    assert is_whole(load(tmp_path / "v.npy", tmp_path / "empty.npy"))


def _text(values, separator):
    return separator.join(f"{each:.8g}" for each in values)


def _by_drive(values, ending):
    return ending.join(_text(row, " ") for row in values.reshape(16, 13))


TEXTS = {
    "python": f"v0 = [{_text(EMPTY, ', ')}]\nv1 = [{_text(FILLED, ', ')}]\n",
    "nested": f"# two frames\ndata = {[EMPTY.tolist(), FILLED.tolist()]}",
    "numpy": "import numpy as np\nref = np." + f"{EMPTY!r}\nrod = np.{FILLED!r}",
    "scalars": f"{list(EMPTY)}\n{list(FILLED)}",
    "json": json.dumps({"rig": "B 2", "empty": EMPTY.tolist(), "cup": FILLED.tolist()}, indent=1),
    "matlab": f"vh = [{_by_drive(EMPTY, ' ...' + chr(10))}]; % ref\nvi = [{_text(FILLED, '; ')}];",
    "matlab rows": f"vh = [\n{_by_drive(EMPTY, chr(10))}\n];\nvi = [{_by_drive(FILLED, ';')}];",
    "clock": f"12:00:01.120 -> {_text(EMPTY, ' ')}\n12:00:01.620 -> {_text(FILLED, ' ')}\n",
    "counter": f"1,100.5,{_text(EMPTY, ',')}\n2,101.0,{_text(FILLED, ',')}\n",
    "preamble": "Rig 2\n16\n208 2\nempty;object\n" + "\n".join(map("{};{}".format, EMPTY, FILLED)),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_numbers_as_programs_print_them(tmp_path, kind):
    (tmp_path / "v.txt").write_text(TEXTS[kind])
    assert is_whole(load(tmp_path / "v.txt"))


def test_a_list_that_is_not_whole_is_refused(tmp_path):
    for text, cause in (
        (TEXTS["python"][:-900], "cut short"),
        ("a = []\nb = [[]]", "no known header"),
        ("v = [1.5, 2.5, 3.5, ..., 7.5, 8.5]", "printed in short"),
    ):
        (tmp_path / "v.txt").write_text(text)
        with pytest.raises(InputError, match=cause):
            load(tmp_path / "v.txt")


@pytest.mark.parametrize(
    "above", ["sep=,", "Leads,,,,Values,", "# Exported: 2026-05-03\n# B2", "7"]
)
def test_any_lines_above_a_header(tmp_path, above):
    path = write_table(tmp_path / "t.csv", simulate())
    path.write_text(f"{above}\n{path.read_text()}")
    assert load(path).frame().object_ohm == pytest.approx(simulate().object_ohm)


def test_a_named_table_may_have_words_gaps_and_units(tmp_path):
    rows = [
        f"12:00:{k % 60:02};fine;{a};{b}".replace(".", ",")
        for k, (a, b) in enumerate(zip(EMPTY, FILLED, strict=True))
    ]
    rows[5] = "12:00:05;lost;-0,01;"
    (tmp_path / "v.csv").write_text("\n".join(["Time;State;Reference;Voltage", "s;;V;V", *rows]))
    data = load(tmp_path / "v.csv").frame()
    assert np.flatnonzero(~data.taken).tolist() == [5]
    assert data.object_ohm[6:] == pytest.approx(FILLED[6:])


@pytest.mark.parametrize(
    "header", ["frame_1,frame_2", "no object,with it", "Ref 10 kHz,Cup 10 kHz"]
)
def test_a_reading_s_name_may_have_any_other_word_in_it(tmp_path, header):
    np.savetxt(tmp_path / "v.csv", np.c_[EMPTY, FILLED], "%.8g", ",", header=header, comments="")
    assert is_whole(load(tmp_path / "v.csv"))


def test_ohms_are_not_divided_by_the_current_again(tmp_path):
    rng = np.random.default_rng(0)
    header = "Impedance (Ohm),Current (A)"
    words = pair(tmp_path, lambda e: (e, rng.uniform(1, 2, 16)[ROWS[:, 0]]), header, delimiter=",")
    assert is_whole(load(words[0], words[2]))


def test_a_baseline_in_another_unit_is_refused(tmp_path, cli):
    np.save(tmp_path / "v.npy", 1000 * FILLED)
    np.save(tmp_path / "empty.npy", EMPTY)
    assert "same unit" in cli.refusal(
        "solve", tmp_path / "v.npy", "--baseline", tmp_path / "empty.npy"
    )


def test_a_workbook_in_other_words(tmp_path):
    book = openpyxl.Workbook()
    for row in [["C1", "C2", "P1", "P2", "Ref", "Z"], *np.c_[ROWS, EMPTY, FILLED].tolist()]:
        book.active.append(row)
    book.save(tmp_path / "v.xlsx")
    assert is_whole(load(tmp_path / "v.xlsx"))


def test_readings_that_all_touch_a_driven_electrode(tmp_path, cli):
    rows = [(a, b, a, b, 100 + a + b) for a in range(16) for b in range(a)]
    np.savetxt(tmp_path / "v.csv", rows, "%d", ",", header="I+,I-,V+,V-,Z", comments="")
    refusal = cli.refusal("solve", tmp_path / "v.csv", "--baseline", tmp_path / "v.csv")
    assert "every reading touches a driven electrode" in refusal


@pytest.mark.parametrize("name", ["{}\\frame_{}.eit", "./{}/frame_{}.eit"])
def test_a_zip_from_windows_keeps_its_folders_apart(tmp_path, name):
    def pack(*folders):
        with zipfile.ZipFile(tmp_path / "v.zip", "w") as archive:
            for folder in folders:
                archive.writestr(f"{folder}\\", "")
                archive.writestr(f"{folder}\\Thumbs.db", b"\xd0\xcf")
                for number in (1, 2):
                    archive.writestr(
                        name.format(folder, number), sciospec_text(np.eye(16) + np.arange(16), 18)
                    )
        return tmp_path / "v.zip"

    assert len(load(pack("cup")).frames) == 2
    with pytest.raises(InputError, match=r"2 recordings \(cup/, empty/\)"):
        load(pack("cup", "empty"))


def test_what_version_7_3_holds_beside_plain_arrays(tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "MOST_VALUES", 5000)
    write_version_7_3(tmp_path / "v.mat", EMPTY)
    with h5py.File(tmp_path / "v.mat", "r+") as file:
        file.clear()
        file["nothing"], file["photo"] = h5py.Empty("f8"), np.zeros((80, 80))
        elements = [
            file.create_dataset(f"#refs#/{k}", data=e[None]) for k, e in enumerate((EMPTY, FILLED))
        ]
        file.create_dataset("runs/meas", data=[[e.ref] for e in elements], dtype=h5py.ref_dtype)
        turned = np.zeros((208, 2), [("imag", "f8"), ("real", "f8")])
        turned["real"], turned["imag"] = np.c_[EMPTY, FILLED], 0.1 * EMPTY[:, None]
        file["turned"] = turned
        sparse = file.create_group("thin")
        sparse.attrs["MATLAB_sparse"] = np.uint64(208)
        sparse["data"], sparse["ir"] = np.r_[EMPTY, FILLED], np.tile(np.arange(208), 2).astype("u8")
        sparse["jc"] = np.array([0, 208, 416], "u8")
    for variable in ("runs", "turned", "thin"):
        recording = load(tmp_path / "v.mat", None, ReadOptions(variable=variable))
        assert is_whole(recording)
        assert any("Left unread" in note and "photo" in note for note in recording.notes)


def test_the_printed_flags_repeat_the_answer(tmp_path, cli):
    np.save(tmp_path / "v.npy", [EMPTY, FILLED])
    words = "--exclude", 3, 9, "--exclude-electrodes", 5, "--prior-centre-x", -0.1, "--clockwise"
    first = cli.json("solve", tmp_path / "v.npy", *words)
    assert first["readings"] == 208 - 52 - 1  # row 3 uses electrode 5 too
    cli.run("solve", tmp_path / "v.npy", *words)
    flags = shlex.split(cli.out.partition("To repeat this: ")[2])
    assert {"--order", "rotated", "--frame"} <= set(flags)
    assert cli.json("solve", tmp_path / "v.npy", *flags)["centre"] == first["centre"]
    assert "no row 209" in cli.refusal("solve", tmp_path / "v.npy", "--exclude", 209)
