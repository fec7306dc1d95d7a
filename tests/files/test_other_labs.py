"""Files as other rigs and programs save them, written here by loops of their own."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from eitgui.api import solve
from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.read_options import ReadOptions
from tests.layouts import electrode_rows, on_all_electrodes, two_frames
from tests.tanks import miss

CENTRE = 0.4 + 0.3j
ROWS = electrode_rows()
ANGLES = np.arange(16) * np.pi / 8


def is_found(*paths, within=0.02, **options):
    return miss(solve(load(*paths, ReadOptions(**options))), CENTRE) < within


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (0, 2, 1)])
def test_currents_that_both_files_hold_are_not_the_readings(tmp_path, axes):
    currents, volts = on_all_electrodes(16)
    for name, own in zip(("empty", "object"), volts, strict=True):
        stack = own + 1e-5 * np.random.default_rng(len(name)).normal(size=(5, *own.shape))
        savemat(tmp_path / f"{name}.mat", {"cur": currents.T, "v": stack.transpose(axes), "f": 9e4})
    assert is_found(tmp_path / "object.mat", tmp_path / "empty.mat")


def test_one_number_a_line_after_an_amplitude(tmp_path):
    currents, volts = on_all_electrodes(16)
    np.savetxt(tmp_path / "currents.dat", currents.ravel())
    for name, own, amplitude in zip(("empty", "object"), volts, (0.2, 0.25), strict=True):
        np.savetxt(tmp_path / f"{name}.txt", amplitude * np.append(1, own))
    paths = tmp_path / "object.txt", tmp_path / "empty.txt"
    assert is_found(*paths, pattern=tmp_path / "currents.dat")


def test_a_cell_array_is_frames_and_what_is_passed_over_is_listed(tmp_path):
    cells = np.empty((1, 2), object)
    cells[0, :] = [each[:, None] for each in two_frames(ROWS)]
    savemat(tmp_path / "a.mat", {"scans": cells, "who": "a name", "mesh": csc_matrix(np.eye(3))})
    recording = load(tmp_path / "a.mat")
    assert miss(solve(recording), CENTRE) < 0.02
    assert "who" in " ".join(recording.notes)


def test_hdf5_after_a_user_block(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=1024) as file:
        file["frames"] = two_frames(ROWS)
    assert is_found(tmp_path / "a.h5", None)


def test_a_folder_of_frames_leaves_out_what_is_clipped(tmp_path):
    rows = electrode_rows(whole=True)
    is_clipped = (rows[:, :2, None] == rows[:, None, 2:]).any(axis=(1, 2))
    is_clipped[[5, 70, 140]] = True
    for name, values in zip(("empty", "object"), two_frames(rows), strict=True):
        (tmp_path / name).mkdir()
        for number in (1, 2, 10):
            real = np.where(is_clipped, 24_000, 1e5 * values + number / 10)
            table = np.column_stack([np.arange(256) % 16, is_clipped, real, real / 5])
            np.savetxt(tmp_path / name / f"{number}scan.txt", table, "%d\t%d\t%f\t%f")
    recording = load(tmp_path / "object", tmp_path / "empty")
    assert (len(recording.frames), recording.frame().taken.sum()) == (3, 205)
    assert miss(solve(recording), CENTRE) < 0.02


def unified(folder, places_m):
    for name, ohms in zip(("empty", "object"), two_frames(ROWS), strict=True):
        lines = [f"{len(places_m)}", "# x y z", *(" ".join(map(str, e)) for e in places_m.tolist())]
        lines += ["208", "# a b m n u/mV i/mA"]
        lines += [f"{' '.join(map(str, r + 1))} {2 * e} 2" for r, e in zip(ROWS, ohms, strict=True)]
        (folder / f"{name}.ohm").write_text("\n".join([*lines, "0"]))
    return folder / "object.ohm", folder / "empty.ohm"


def ring_m(radii=0.08, heights=0.0, angles=ANGLES):
    return np.column_stack(
        np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights)
    )


def test_the_unified_format_gives_the_tank_and_where_its_electrodes_are(tmp_path):
    found = solve(load(*unified(tmp_path, ring_m(angles=np.pi / 2 - ANGLES))))
    assert found.radius_mm == pytest.approx(80)
    assert miss(found, 0.3 + 0.4j) < 0.02


def test_listed_places_may_be_an_outline_or_a_staggered_ring(tmp_path):
    assert not load(*unified(tmp_path, ring_m() * [1.5, 1, 1])).wall.is_round
    heights = load(*unified(tmp_path, ring_m(heights=np.tile([0.04, 0.08], 8)))).assumptions.heights
    assert heights[:2] == (0.5, 1.0)


@pytest.mark.parametrize(
    ("places_m", "cause"),
    [
        (ring_m(heights=np.repeat([0.03, 0.06], 8), angles=2 * ANGLES), "several rings"),
        (ring_m(radii=np.tile([0.08, 0.03], 8)), "on the floor"),
        (ring_m(radii=np.linspace(0, 1, 16), angles=0.3), "along a line"),
    ],
)
def test_other_arrays_of_electrodes_are_refused_as_that(tmp_path, places_m, cause):
    with pytest.raises(InputError, match=cause):
        load(*unified(tmp_path, places_m))


@pytest.mark.parametrize("string", ["", "1 "])
def test_a_protocol_with_strings_or_without(tmp_path, string):
    for name, ohms in zip(("empty", "object"), two_frames(ROWS), strict=True):
        lines = [
            f"{k + 1} {' '.join(f'{string}{e + 1}' for e in ROWS[k, [2, 3, 0, 1]])} {ohms[k]}"
            for k in range(208)
        ]
        (tmp_path / f"{name}.dat").write_text("\n".join(["208", *lines]))
    assert is_found(tmp_path / "object.dat", tmp_path / "empty.dat")


@pytest.mark.parametrize(
    ("axes", "scales", "names"),
    [
        ("y x", [1, 1], "a b m n r(Ohm)"),
        ("z y/mm x/mm", [1, 1e3, 1e3], "c1 c2 p1 p2 imp\n# measured on Monday"),
        ("x y\n# the tank", [1, 1], "from the logger\n# A B M N u/i"),
        ("x/mm y", [1e3, 1], "a b m n u(mV) i(A)"),
        ("x y", [1, 1], "a b m n u(V) i(mA)"),
    ],
)
def test_the_unified_format_goes_by_pygimlis_names(tmp_path, axes, scales, names):
    order = ["xyz".index(word[0]) for word in axes.split("\n")[0].split()]
    places = [" ".join(map(str, each)) for each in ring_m()[:, order] * scales]
    current = {"i(A)": "1000", "i(mA)": "1000"}.get(names.split()[-1], "")
    factor = 1e6 if "mV" in names else 1
    for name, ohms in zip(("empty", "object"), two_frames(ROWS), strict=True):
        rows = [
            f"{' '.join(map(str, r + 1))} {factor * e} {current}"
            for r, e in zip(ROWS, ohms, strict=True)
        ]
        (tmp_path / name).write_text(
            "\n".join(["16", f"# {axes}", *places, "208", f"# {names}", *rows])
        )
    recording = load(tmp_path / "object", tmp_path / "empty")
    assert recording.frame().object_ohm == pytest.approx(ohms)
    assert (recording.radius_mm, miss(solve(recording), CENTRE) < 0.02) == (pytest.approx(80), True)


def test_a_time_lapse_protocol_holds_its_baseline_and_an_error_is_none(tmp_path):
    def block(*columns):
        rows = np.column_stack([1 + np.arange(208), 1 + ROWS]).tolist()
        return [
            "208",
            *("\t".join(map(str, [*r, *e])) for r, *e in zip(rows, *columns, strict=True)),
        ]

    empty, filled = two_frames(ROWS)
    path = tmp_path / "protocol.dat"
    path.write_text("\n".join(block(empty, empty) + block(filled, empty)))
    assert miss(solve(path, frame=2), CENTRE) < 0.02
    path.write_text("\n".join(block(filled, 0.05 * np.abs(filled))))
    with pytest.raises(InputError, match="no baseline"):
        load(path)
