import codecs

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from eitgui import InputError, ReadOptions, disk, load, solve
from tests.tanks import PLASTIC, miss, simulate, write_table

READINGS = simulate()


@pytest.fixture
def clean(tmp_path):
    return write_table(tmp_path / "clean.csv", READINGS).read_text()


def saved(tmp_path, content, name="table.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_same(recording):
    data = recording.frame()
    assert_allclose(data.placements_deg, READINGS.placements_deg)
    assert_allclose(data.baseline_ohm, READINGS.baseline_ohm, rtol=1e-8)
    assert_allclose(data.object_ohm, READINGS.object_ohm, rtol=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_the_forms_that_people_save(tmp_path, clean, seed):
    rng = np.random.default_rng(seed)
    delimiter = rng.choice([",", ";", "\t"])
    rows = [[*line.split(","), "21 °C"] for line in clean.splitlines()]
    rows[0] = [rng.choice([name.upper(), name.title(), f" {name} "]) for name in rows[0]]
    if rng.random() < 0.5:
        quote = '"' * (delimiter == ",")
        rows[1:] = [[f"{quote}{cell.replace('.', ',')}{quote}" for cell in row] for row in rows[1:]]
    order = rng.permutation(7)
    lines = [delimiter.join(row[k] for k in order) for row in rows]
    for _ in range(3):
        lines.insert(rng.integers(len(lines)), rng.choice(["", delimiter * 6]))
    text = rng.choice(["\n", "\r\n", "\r"]).join(["Tank 3, 10 µA"] * rng.integers(2) + lines)
    encoding = rng.choice(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1251"]
    )
    assert_same(
        load(saved(tmp_path, text.encode(encoding), rng.choice(["t.csv", "t.txt", "t.mat"])))
    )


def test_a_workbook(tmp_path, clean):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet, (header, *lines) = book.create_sheet("Data"), clean.splitlines()
    for row in (["A title"], [], header.upper().split(",")):
        sheet.append(row)
    for index, line in enumerate(lines):
        sheet.append(line.split(",") if index % 2 else [float(cell) for cell in line.split(",")])
    book.save(tmp_path / "book.xlsx")
    assert_same(load(tmp_path / "book.xlsx"))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="--variable"):
        load(tmp_path / "book.xlsx")
    assert_same(load(tmp_path / "book.xlsx", options=ReadOptions(variable="Data")))


def numbered(tmp_path, first=1, current_ma=2.0, rows=slice(None)):
    volts = np.column_stack([READINGS.baseline_ohm, READINGS.object_ohm]) * current_ma
    table = np.column_stack(
        [READINGS.placements_deg / 22.5 + first, volts, np.full(208, current_ma)]
    )
    header = "Source,Sink,Plus,Minus,Baseline (mV),Object (mV),Current (mA)"
    np.savetxt(tmp_path / "n.csv", table[rows], "%.10g", ",", header=header, comments="")
    return tmp_path / "n.csv"


@pytest.mark.parametrize(("first", "current_ma"), [(0, 0.01), (1, 1.0)])
def test_electrode_numbers_with_volts_and_amps(tmp_path, first, current_ma):
    assert_same(load(numbered(tmp_path, first, current_ma)))


@pytest.mark.parametrize("rows", [slice(5), slice(9), slice(0, 208, 70)])
def test_a_few_numbered_rows_need_the_count(tmp_path, rows):
    path = numbered(tmp_path, rows=rows)
    with pytest.raises(InputError, match="--electrodes"):
        load(path)
    assert_allclose(
        load(path, options=ReadOptions(electrodes=16)).frame().placements_deg,
        READINGS.placements_deg[rows],
    )


@pytest.mark.parametrize("clockwise", [False, True])
def test_start_angle_and_direction(tmp_path, cli, clockwise):
    flags = [
        "--first-deg",
        270,
        *["--clockwise"] * clockwise,
        "--export-readings",
        tmp_path / "out.csv",
    ]
    found = cli.json("solve", numbered(tmp_path), *flags)
    centre = PLASTIC.ellipse.centre  # by electrode 15
    expected = -1j * (centre.conjugate() if clockwise else centre)
    assert complex(*found["centre"]) == pytest.approx(expected, abs=0.01)
    assert found["nearest_electrode"] == 15
    assert cli.json("solve", tmp_path / "out.csv")["nearest_electrode"] == 15


def test_a_separate_baseline_in_another_row_order(tmp_path):
    header = "source_deg,sink_deg,plus_deg,minus_deg,ohm"
    for name, ohms, order in (("o", READINGS.object_ohm, 1), ("b", READINGS.baseline_ohm, -1)):
        rows = np.column_stack([READINGS.placements_deg, ohms])[::order]
        np.savetxt(tmp_path / name, rows, "%.10g", ",", header=header, comments="")
    assert_same(load(tmp_path / "o", tmp_path / "b"))
    with pytest.raises(InputError, match="no baseline"):
        load(tmp_path / "o")


def test_gaps_are_counted_not_hidden(tmp_path, clean):
    lines = clean.splitlines()
    lines[3], lines[9] = lines[3].rpartition(",")[0] + ",", lines[9].rpartition(",")[0] + ",NaN"
    recording = load(saved(tmp_path, "\n".join(lines)))
    assert "2 of 208 rows" in recording.notes[0]
    assert miss(solve(recording), PLASTIC.ellipse.centre) < 0.01


@pytest.mark.parametrize(
    ("text", "g"),
    [
        ("angle_deg;g\n0;1,250\n90;2,500", [1.25, 2.5]),
        ("angle_deg;g\n0;1.250\n90;0,5", [1250, 0.5]),
        ('angle_deg,g\n0,"1,250"\n90,0.5', [1250, 0.5]),
        ("Angle (°)\tG\n0°\t−1e-3\n90°\t1 250,5", [-1e-3, 1250.5]),
    ],
)
def test_the_table_decides_what_a_mark_means(tmp_path, text, g):
    assert load(saved(tmp_path, text)).frame().g.tolist() == g


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b"\r\n", "empty"),
        (b"<!DOCTYPE html><html>angle_deg,g</html>", "HTML"),
        (b"angle_deg,g\n", "line 1: there are no rows"),
        (b"angle_deg,g\n0,0.1\n90,high\n", "line 3, column g: 'high' is not a number"),
        (b"angle_deg,g\n0,0.1\n90,inf\n", "line 3, column g"),
        (b"angle_deg,g\n0,0.1\n,0.2\n", "line 3: column angle_deg has no value"),
        (b"angle_deg,g\n0,0.1\n90", "line 3: too few values"),
        (b"angle_deg,g\n0,0,1\n90,0,2", "line 2: more values"),
        (b"angle_deg\tg\n0\t1,250\n90\t2,500", "line 2, column g: '1,250' is ambiguous"),
        (b"angle_deg,g\n#REF!,0.1\n90,0.2", "line 2, column angle_deg"),
        (b"angle_deg,g\n0,9.9e37", "an overload"),
        (b"angle_deg,g,G\n0,1,2", "two columns"),
        (b"a,b\nx,y\n", "no known header"),
        (
            b"source_deg,sink_deg,plus_deg,baseline_ohm,object_ohm\n0,1,2,3,4",
            "minus_deg is missing",
        ),
        (
            b"source_deg,sink_deg,plus_deg,minus_deg,baseline_ohm,object_ohm\n0,360,2,3,4,5",
            "line 2: a pair",
        ),
        ("angle_deg,g\n0,1".encode("utf-16")[:-1], "cut short"),
        (bytes(range(256)), "binary data"),
        (b"PK\x03\x04 cut", "index is damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "not a readable HDF5 or MAT 7.3"),
        (b"angle_deg,g\n" + b"0,1\n" * 200_001, "limit of 200000 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_input_gets_one_line_with_file_place_and_cause(tmp_path, cli, content, cause):
    message = cli.refusal("solve", saved(tmp_path, content), "--json")
    assert "table.csv" in message
    assert cause in message


def test_a_huge_file_is_refused_unread(tmp_path, cli):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(disk.MOST_BYTES + 1)
    assert "limit of 100 MB" in cli.refusal("solve", tmp_path / "huge.csv")
    assert "missing.csv" in cli.refusal("solve", tmp_path / "missing.csv")
