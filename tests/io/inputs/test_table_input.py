import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from spectrakit import Column, InputError, TableInput, read_table
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File

NO_OPTIONS = ReadOptions()
COLUMNS = {"position": [1.5, 2.5, 4.0], "intensity": [10, 20, 30]}
PAIRS = list(zip(*COLUMNS.values(), strict=True))


def values(read):
    return {name: variable.values.tolist() for name, variable in read.data.items()}


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Position", None),
        ("Position (mm)", "mm"),
        ("position_mm", "mm"),
        ("POSITION_MM", "mm"),
        ("positionMm", "mm"),
        ("Position / mm", "mm"),
        ("position in mm", "mm"),
        ("position （µs）", "µs"),
        ("Flight-Time [ticks]", "ticks"),
        ("m/z", None),
    ],
)
def test_spellings_of_a_name(read_peaks, heading, unit):
    read = read_peaks({"other": [0], heading: [1.5]})
    assert values(read) == {"position": [1.5]}
    assert read.data["position"].attrs.get("units") == unit


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["mz", "x", "position"], {"position": 2, "mz": 0}),
        (["mz", "ion_mz"], {"position": 0, "mz": 1}),
        (["mass", "distance"], {"position": 1, "mz": 0}),
        (["position", "position_error", "mass_ppm", "mass"], {"position": 0, "mz": 3}),
    ],
)
def test_rounds_of_matching(references, names, expected):
    read = references.read({name: [at] for at, name in enumerate(names)}, NO_OPTIONS)
    assert values(read) == {name: [at] for name, at in expected.items()}


def test_the_main_column_gets_a_shared_name_if_it_has_no_other(references):
    read = references.read({"formula": ["CF3"], "mz": [68.99]}, NO_OPTIONS)
    assert values(read) == {"position": [68.99], "formula": ["CF3"]}
    assert "took the column 'mz' as position" in read.findings[0].message


def test_the_ending_of_a_declared_name_is_no_unit():
    lines = TableInput("lines", "", columns=(Column("delta_K"), Column("K")))
    data = lines.read({"K": [3], "Delta K": [1]}, NO_OPTIONS).data
    assert (data["delta_K"].item(), data["delta_K"].attrs) == (1, {})


def test_two_candidates_need_a_choice(read_peaks):
    text = "x,Distance\n1,2\n"
    with pytest.raises(InputError) as error:
        read_peaks(text)
    assert 'read_options={"peaks": {"columns": {"position": "Distance"}}}' in str(error.value)
    read = read_peaks(text, columns={"position": "Distance"}, units={"position": "cm"})
    assert (values(read), read.data["position"].attrs, read.findings) == (
        {"position": [2]},
        {"units": "cm"},
        (),
    )


def test_a_repeated_name_is_chosen_by_number(read_peaks):
    text = "position,position\n1,2\n"
    with pytest.raises(InputError, match='"position": 1'):
        read_peaks(text)
    assert values(read_peaks(text, columns={"position": 1})) == {"position": [2]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"postion": 0}}, "Did you mean 'position'"),
        ({"units": {"postion": "mm"}}, "Did you mean 'position'"),
        ({"columns": {"position": 5}}, "no column number 5"),
    ],
)
def test_wrong_options(read_peaks, options, message):
    with pytest.raises(InputError, match=message):
        read_peaks(COLUMNS, **options)


def test_a_single_column_is_the_main_one_unless_it_is_another(read_peaks):
    assert values(read_peaks(",reading\n0,1.5\n1,2.5\n")) == {"position": [1.5, 2.5]}
    with pytest.raises(InputError, match="no column for position"):
        read_peaks("intensity\n1.5\n")


def test_unused_and_empty_columns_do_not_stop_reading(read_peaks):
    read = read_peaks("position;junk;intensity\n1;1,234;\n2;oops;\n")
    assert values(read) == {"position": [1, 2]}
    assert [finding.code for finding in read.findings] == ["column_empty"]


def test_allowed_blanks(references):
    file = File("r.csv", b"position,formula,mz\n1.5,CF3,\n2.5,,99.9\n")
    data = references.read(file, NO_OPTIONS).data
    assert data["formula"].values.tolist() == ["CF3", ""]
    np.testing.assert_array_equal(data["mz"], [np.nan, 99.9])


def test_a_table_of_text_alone():
    calibrants = TableInput("calibrants", "", columns=(Column("formula", "text"),))
    for text in ("formula\nCF3\nNO\n", "CF3\nNO\n", "name,Formula\na,CF3\nb,NO\n"):
        assert values(calibrants.read(File("c.csv", text.encode()), NO_OPTIONS)) == {"formula": ["CF3", "NO"]}


OBJECTS = {
    "dict": COLUMNS,
    "dict of text": {"position": ["1.5", "25e-1", 4], "intensity": range(10, 31, 10)},
    "DataFrame": pd.DataFrame(COLUMNS, index=[7, 3, 5]),
    "nullable DataFrame": pd.DataFrame(COLUMNS).convert_dtypes(),
    "Series": pd.DataFrame(COLUMNS).set_index("position")["intensity"],
    "records": pd.DataFrame(COLUMNS).to_dict("records"),
    "structured array": pd.DataFrame(COLUMNS).to_records(index=False),
    "array": np.array(PAIRS),
    "DataFrame without names": pd.DataFrame(PAIRS),
    "read_table without names": read_table(File("t.csv", b"1.5,10\n2.5,20\n4,30\n")),
    "rows": PAIRS,
    "rows under a header": [list(COLUMNS), *PAIRS],
    "Dataset": xr.Dataset({name: ("peak", column) for name, column in COLUMNS.items()} | {"other": [1, 2]}),
    "DataArray": xr.DataArray(COLUMNS["intensity"], {"position": COLUMNS["position"]}, name="intensity"),
    "open file": io.StringIO(pd.DataFrame(COLUMNS).to_csv()),
}


@pytest.mark.parametrize("source", OBJECTS.values(), ids=OBJECTS)
def test_objects(read_peaks, source):
    read = read_peaks(source)
    assert values(read) == COLUMNS
    assert read.data["intensity"].dtype == np.float64
    assert values(read_peaks(read.source)) == COLUMNS


def test_one_sequence_is_the_main_column(read_peaks):
    for source in ([1.5, 2.5], np.array([1.5, 2.5]), pd.Series([1.5, 2.5]), xr.DataArray([1.5, 2.5])):
        read = read_peaks(source)
        assert (values(read), read.findings) == ({"position": [1.5, 2.5]}, ())
        assert read.locate([1]) == "peaks, row 1"


def test_the_source_is_neither_changed_nor_shared(read_peaks):
    positions = np.array([1.5, 2.5])
    for source in (positions, {"position": positions}, pd.DataFrame({"position": positions}, copy=False)):
        positions[0] = 1.5
        read = read_peaks(source)
        assert not np.shares_memory(read.data["position"].values, positions)
        positions[0] = 99
        assert values(read_peaks(read.source)) == {"position": [1.5, 2.5]}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([1.5, np.nan], "row 1: position has no value"),
        (np.ma.masked_array([1.5, 2.5], [False, True]), "row 1: position has no value"),
        ({"position": [1.5, np.inf]}, "row 1: position must be finite"),
        ({"position": np.array([1j])}, "must be a number"),
        ({"position": pd.to_datetime(["2024-01-01"])}, "must be a number"),
        ({"position": [1.5], "label": [False]}, "put quotes around NO"),
        ({"position": [1.5], "label": ["x" * 40_000]}, "the limit is 32,767"),
        ({"position": [1, 2], "intensity": [1]}, "'position' has 2 and 'intensity' has 1"),
        ({"position": 1.5}, "must be a list"),
        ([[1, 2], [3]], "row 1: the number of values differs"),
        (np.ones((2, 50)), "transpose"),
        (np.ones((2, 2, 2)), "no rows|must be"),
        (np.broadcast_to(1.0, 2_000_001), "which is the limit"),
        (pd.DataFrame(), "no rows"),
        ([], "no rows"),
        (5, "must be a table"),
    ],
)
def test_unfit_objects(read_peaks, source, message):
    with pytest.raises(InputError, match=message):
        read_peaks(source)


def test_ordinary_data_are_written_as_an_ordinary_file(peaks, read_peaks):
    data = read_peaks({"position_mm": [1.5], "label": ["=1+1"]}).data
    assert peaks.to_file(data).content == b"position (mm),label\r\n1.5,'=1+1\r\n"
    assert peaks.to_literal(data) == {"position (mm)": [1.5], "label": ["=1+1"]}


FINITE = st.floats(allow_nan=False, allow_infinity=False)
AWKWARD = ["", "NA", "007", "1,234", "Total", "#1", "# a", "'=1", "-", "formula", "a\r\nb", "a;b", "mm", '"']
TEXT = st.sampled_from(AWKWARD) | st.text(max_size=6)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(FINITE, TEXT, FINITE | st.none()), min_size=1, max_size=4), TEXT)
@example([(-0.0, "", None)], "1/(cm s)")
@example([(1.0, "", None)], "°")
@pytest.mark.slow
def test_files_and_literals_read_back_exactly(references, rows, unit):
    columns = dict(zip(references.column_names, zip(*rows, strict=True), strict=True))
    data = references.read(columns, ReadOptions(units={"position": unit})).data
    literal = json.loads(json.dumps(references.to_literal(data), allow_nan=False))
    for source in (references.to_file(data), literal, data):
        again = references.read(source, NO_OPTIONS).data
        xr.testing.assert_identical(
            again.drop_vars("row").drop_attrs(deep=False), data.drop_vars("row").drop_attrs(deep=False)
        )
        assert again["position"].values.tobytes() == data["position"].values.tobytes()
