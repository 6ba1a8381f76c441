import gzip

import numpy as np
import pandas as pd
import pytest

import spectrakit as sk
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, bundled
from spectrakit.io.files import formats
from spectrakit.io.files.limits import MAX_COLUMNS, MAX_ROWS
from spectrakit.io.tables.reading import describe_table, header_names
from support import public_file


def upload(text):
    return File("table.csv", text.encode())


def codes(frame):
    return [finding.code for finding in frame.attrs["findings"]]


@pytest.mark.parametrize("name", ["plate_E_lines.csv", "plate_E_references.csv", "spline_coefficients.csv"])
def test_samples_agree_with_pandas(name):
    path = bundled("data-samples", "jardim-1975", name)
    frame = sk.read_table(path)
    expected = pd.read_csv(path, keep_default_na=False)
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False, rtol=1e-14, atol=0)
    assert codes(frame) == []


def test_marks_for_no_value_count_only_among_numbers():
    frame = sk.read_table(upload("a,b,c\n1,NA,NA\nn.a.,NO,NaN\n3,,None\n"))
    np.testing.assert_array_equal(frame["a"], [1, np.nan, 3])
    assert frame["b"].tolist() == ["NA", "NO", ""]
    assert frame["c"].tolist() == ["NA", "NaN", "None"]


def test_a_dirty_column_stays_text_with_a_warning():
    frame = sk.read_table(upload("a,b\n1,1\n2,oops\n3,3\n"))
    assert frame["b"].tolist() == ["1", "oops", "3"]
    (finding,) = frame.attrs["findings"]
    assert finding.level == "warning"
    assert "line 3" in finding.message


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a,a,a.1,a\n1,2,3,4\n", ["a", "a.2", "a.1", "a.3"]),
        (",a\n0,1.5\n1,2.5\n", ["a"]),
        ("a,b\nmm,V\n1,2\n", ["a (mm)", "b (V)"]),
        ("1.5,2\n2.5,3\n", ["column 0", "column 1"]),
        ("mz,1,2\n28,0.5,0.25\n32,0.1,0.75\n", ["mz", "1", "2"]),
        ("name,formula\nwater,H2O\n", ["name", "formula"]),
    ],
)
def test_names(text, names):
    assert list(sk.read_table(upload(text))) == names


def test_columns_choose_and_rename():
    file = upload("Distance (mm),junk,Height\n1.5,x,2\n")
    assert sk.read_table(file, columns={"y": 2, "x": "distance"}).to_dict("list") == {"y": [2], "x": [1.5]}
    assert list(sk.read_table(file, columns=["Height"])) == ["Height"]
    with pytest.raises(sk.InputError, match="Did you mean 'Height'"):
        sk.read_table(file, columns=["Heigth"])


def test_messages_offer_keywords():
    with pytest.raises(sk.InputError, match='Pass decimal=","'):
        sk.read_table(upload("a\n1,234\n"))


@pytest.mark.parametrize("options", [{"decimal": "x"}, {"header": -1}, {"separator": "ab"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(sk.InputError, match=next(iter(options))):
        sk.read_table(upload("a\n1\n"), **options)


def test_description_says_what_was_read_and_how():
    text = describe_table(upload("Plate E\nx;name\n1,5;a\n"), ReadOptions())
    for part in ("1 row, 2 columns", "semicolon", "Header: line 2", "0  x: numbers", "decimal commas", "1.5"):
        assert part in text


def test_header_names_never_raises(tmp_path):
    assert header_names(upload("a;b\n1,234;5\n"), ReadOptions()) == ["a", "b"]
    for source in (tmp_path / "absent.csv", upload(""), None, 5):
        assert header_names(source, ReadOptions()) == []


@pytest.mark.parametrize(
    ("unit", "count", "noun"), [("1\n", MAX_ROWS + 2000, "rows"), ("1,", MAX_COLUMNS + 1, "columns")]
)
def test_limits(unit, count, noun):
    with pytest.raises(sk.InputError, match=f"{noun}, which is the limit"):
        sk.read_table(upload(unit * count))


def test_gzip_is_unpacked_only_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 1000)
    with pytest.raises(sk.InputError, match="unpacks to more than"):
        sk.read_table(File("big.gz", gzip.compress(b"1\n" * 1000)))


@pytest.mark.parametrize(
    ("name", "shape", "column", "first"),
    [
        ("formats/text/chromeleon_comma.txt", (3241, 3), "Value (nC)", -0.0896),
        ("formats/text/ESFA_15T_3sFID_calibrated.txt", (7082, 5), "m/z", 187.097585),
        ("formats/text/NEG_ESI_SRFA_CoreMS.xlsx", (20, 19), "m/z", 576.0751562737336),
        ("formats/text/peach_juice.dpt", (1816, 2), "column 0", 4000.1161),
        ("calibration/fticr/SRFA.pks", (17068, 6), "Peak Height", 0.9847),
        ("calibration/fticr/Hawkes_neg.ref", (2030, 4), "m/z", 153.019332),
    ],
)
def test_instrument_files(name, shape, column, first):
    frame = sk.read_table(public_file(name))
    assert (frame.shape, frame[column][0]) == (shape, first)
    assert all(finding.level == "info" for finding in frame.attrs["findings"])
