import datetime
import io
import re
import zipfile

import openpyxl
import pytest

import spectrakit as sk
from spectrakit.core.store.files import File
from spectrakit.io.tables import workbooks

TABLE = [["position", "label"], [1.234, "NA"], [2.5, 7]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return File("book.xlsx", stream.getvalue())


def edited(file, pattern, replacement):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file.content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return File(file.name, stream.getvalue())


def test_a_table_away_from_the_corner(read_peaks):
    rows = [[None, "Plate E"], [], *([None, None, *row] for row in TABLE)]
    read = read_peaks(workbook(Sheet=rows))
    assert read.data["position"].values.tolist() == [1.234, 2.5]
    assert read.data["label"].values.tolist() == ["NA", "7"]
    assert read.locate([0]) == "book.xlsx, row 4"


def test_numbers_stored_as_text_keep_their_own_decimal_mark(read_peaks):
    read = read_peaks(workbook(Sheet=[["position"], [1.234], ["2,5"], [" 3 "]]))
    assert read.data["position"].values.tolist() == [1.234, 2.5, 3]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (datetime.date(2024, 5, 1), "2024-05-01"),
        (True, "True"),
        ("#DIV/0!", "#DIV/0!"),
        ("=A2*2", "no stored value"),
        ("1,234", "ambiguous"),
    ],
)
def test_a_cell_that_is_no_number_is_named(read_peaks, cell, message):
    with pytest.raises(sk.InputError, match=f"book.xlsx, row 4: .*{message}"):
        read_peaks(workbook(Sheet=[["position"], [1.5], [2.5], [cell]]))


def test_a_formula_gives_its_stored_value(read_peaks):
    file = edited(
        workbook(Sheet=[["position"], [1.5], ["=A2*2"]]), rb"</f><v ?/>|</f><v></v>", b"</f><v>3</v>"
    )
    assert read_peaks(file).data["position"].values.tolist() == [1.5, 3]


def test_a_wrong_stored_size_loses_no_rows():
    file = edited(workbook(Sheet=TABLE), rb'dimension ref="[^"]*"', b'dimension ref="A1:A2"')
    assert sk.read_table(file).shape == (2, 2)


def test_the_only_fitting_sheet_is_taken(read_peaks):
    other = [["a", "b"], [1, 2]]
    read = read_peaks(
        workbook(Notes=[["Measured in May"]], Other=other, Run=TABLE, Old=TABLE, hidden=["Old"])
    )
    (finding,) = read.findings
    assert "read the sheet 'Run'" in finding.message


def test_a_sheet_named_after_the_input_is_taken(read_peaks):
    read = read_peaks(workbook(References=[["position"], [9.5]], Peaks=TABLE))
    assert read.data.sizes["row"] == 2


def test_two_fitting_sheets_need_a_choice(read_peaks):
    file = workbook(First=TABLE, Second=[["position"], [9.5]])
    with pytest.raises(sk.InputError, match=r"'First' and 'Second'.*\"sheet\": \"First\""):
        read_peaks(file)
    for sheet in ("second", 1):
        assert read_peaks(file, sheet=sheet).data["position"].values.tolist() == [9.5]
    with pytest.raises(sk.InputError, match="Did you mean 'Second'"):
        read_peaks(file, sheet="Secnd")


def test_damaged_and_empty_workbooks():
    with pytest.raises(sk.InputError, match="damaged"):
        sk.read_table(File("book.xlsx", workbook(Sheet=TABLE).content[:-200]))
    with pytest.raises(sk.InputError, match="no rows"):
        sk.read_table(workbook(Sheet=[]))


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(sk.InputError, match="unpacks to more than"):
        sk.read_table(workbook(Sheet=TABLE))
