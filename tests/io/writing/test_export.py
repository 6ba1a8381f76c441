import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from spectrakit import InputError, read_table
from spectrakit.core.store.writing import write_all
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.io.writing.export import table_files

NAMES = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1", "</script><b>", "a\x01b", "_x0001_", "#N/A", 'µ, "x"\ny']
NUMBERS = [0.1 + 0.2, -1 / 3, 5e-324, 1.7976931348623157e308, 84.96511000000001, np.nan, 1, 2, 3, np.inf]
FRAME = pd.DataFrame({"mz": NUMBERS, "=name": NAMES})


def export_tables(tables, path):
    return write_all(table_files(tables, path))


@pytest.mark.parametrize("name", ["out.csv", "OUT.XLSX"])
def test_exports_read_back_exactly(tmp_path, name):
    (path,) = export_tables({"peaks": FRAME}, tmp_path / "new folder" / name)
    pd.testing.assert_frame_equal(read_table(path), FRAME, check_exact=True)


def test_no_csv_text_starts_as_a_formula():
    header, *rows = csv.reader(io.StringIO(table_to_csv(FRAME).decode("utf-8-sig"), newline=""))
    assert not any(row[1].startswith(("=", "+", "-", "@")) for row in [header, *rows])
    assert rows[1][0] == repr(-1 / 3)


def test_workbook_cells_have_the_right_types(tmp_path):
    flags = pd.DataFrame(
        {"used": [True], "count": pd.array([None], dtype="Int64")}, pd.Index([4], name="peak")
    )
    (path,) = export_tables({"peaks": FRAME, "flags": flags}, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for cell in book["peaks"]["B"]} == {"s"}
    assert book["peaks"]["A2"].value == 0.1 + 0.2
    assert book["peaks"].freeze_panes == "A2"
    assert list(book["flags"].values) == [("peak", "used", "count"), (4, True, None)]


def test_table_names_become_valid_and_distinct(tmp_path):
    tables = dict.fromkeys(["a/b", "A:B", "../up", "x" * 40, "x" * 41], FRAME)
    paths = export_tables(tables, tmp_path / "out.csv")
    assert len({path.name.casefold() for path in paths}) == 5
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert paths[0].name == "out_a_b.csv"
    titles = openpyxl.load_workbook(*export_tables(tables, tmp_path / "out.xlsx")).sheetnames
    assert titles == ["a_b", "A_B_2", ".._up", "x" * 31, "x" * 29 + "_2"]


def test_an_empty_table_keeps_its_header():
    assert table_to_csv(FRAME.iloc[:0]) == b"mz,'=name\r\n"


def test_a_failed_export_leaves_every_old_file_whole(tmp_path, monkeypatch):
    paths = export_tables({"a": FRAME, "b": FRAME}, tmp_path / "out.csv")
    before = {path: path.read_bytes() for path in paths}
    write_bytes, written = Path.write_bytes, []

    def fill_the_disk(path, content):
        written.append(write_bytes(path, content))
        if len(written) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(InputError, match=r"out_b\.csv: No space left"):
        export_tables({"a": FRAME.head(1), "b": FRAME.head(1)}, tmp_path / "out.csv")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("tables", "name", "message"),
    [
        ({"a": FRAME}, "out.xls", r"\.xlsx or \.csv"),
        ({}, "out.csv", "no tables"),
        ({"a": pd.DataFrame({"x": np.zeros(1_048_576)})}, "out.xlsx", "Export it as .csv"),
        ({"a": pd.DataFrame({"x": ["x" * 40_000]})}, "out.xlsx", "Export it as .csv"),
    ],
)
def test_refusals_write_nothing(tmp_path, tables, name, message):
    with pytest.raises(InputError, match=message):
        export_tables(tables, tmp_path / name)
    assert not list(tmp_path.iterdir())
