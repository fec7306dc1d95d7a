import pytest

from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.files.readers.typed_tables import read_points
from eitgui.study.typed_plan import read_runs


@pytest.mark.parametrize(
    "text", ["x,y\ncm,cm\n4,-1.5\n", "X;Y\n[mm];(m)\n40;-0,015\n", "x_mm\ty\nmm\tcm\n40\t-1.5\n"]
)
def test_places_take_a_row_of_units(tmp_path, text):
    (path := tmp_path / "places.csv").write_text(text)
    assert read_points(path) == (pytest.approx((40, -15)),)


def test_a_unit_that_contradicts_its_column_is_refused(tmp_path):
    (path := tmp_path / "places.csv").write_text("x_mm,y_mm\ncm,cm\n4,1\n")
    with pytest.raises(InputError, match="cm contradicts the column x_mm"):
        read_points(path)


def test_a_plan_takes_a_row_of_units(tmp_path):
    text = "name,x,y,across,aspect,orientation\n,cm,cm,mm,-,°\nbar,4,-2,30,2,45\n"
    (path := tmp_path / "plan.csv").write_text(text, "utf-8")
    (run,) = read_runs(path)
    assert (run.place_mm, run.across_mm, run.aspect, run.orientation_deg) == (40 - 20j, 30, 2, 45)


def test_octaves_own_text_gets_the_flag_that_helps(tmp_path):
    text = "# Created by Octave 8.4.0\n# name: v\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n"
    (path := tmp_path / "v.mat").write_text(text)
    with pytest.raises(InputError, match="save -v7"):
        load(path)
