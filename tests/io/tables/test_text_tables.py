"""Every way of saving a table gives the clean file's result, or a message that names the cause."""

import gzip
import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from spectrakit import InputError
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File
from spectrakit.io.tables.reading import describe_table

CLEAN = "position,intensity,label\n17.25,1200,NO\n-33.5,45,NA\n1050.125,7,C3F3\n"
ROWS = CLEAN.split("\n", 1)[1]
EXPECTED = {"position": [17.25, -33.5, 1050.125], "intensity": [1200, 45, 7], "label": ["NO", "NA", "C3F3"]}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def values(read):
    return {name: variable.values.tolist() for name, variable in read.data.items()}


def codes(read):
    return {finding.code for finding in read.findings}


def warnings(read):
    return {finding.code for finding in read.findings if finding.level == "warning"}


def test_a_clean_file_gives_no_findings(read_peaks):
    read = read_peaks(CLEAN)
    assert values(read) == EXPECTED
    assert read.findings == ()
    assert read.data["row"].values.tolist() == [2, 3, 4]
    assert read.locate([0, 2]) == "peaks.csv, lines 2 and 4"


SAME_TABLE = {
    "tabs": (CLEAN.replace(",", "\t"), set()),
    "spaces": (CLEAN.replace(",", " "), set()),
    "runs of tabs": (CLEAN.replace(",", "\t").replace("45\t", "45\t\t"), set()),
    "space after comma": (CLEAN.replace(",", ", "), set()),
    "tab after comma": (CLEAN.replace(",", ",\t"), set()),
    "semicolons": (EUROPEAN, {"decimal_comma"}),
    "spaces and decimal commas": (EUROPEAN.replace(";", " "), {"decimal_comma"}),
    "quoted decimal commas": (re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN), {"decimal_comma"}),
    "sep line": ("sep=;\n" + EUROPEAN, {"decimal_comma"}),
    "CRLF": (CLEAN.replace("\n", "\r\n"), set()),
    "CR": (CLEAN.replace("\n", "\r"), set()),
    "CR CR LF": (CLEAN.replace("\n", "\r\r\n"), set()),
    "Ctrl-Z": (CLEAN + "\x1a", set()),
    "trailing separators": (CLEAN.replace("\n", ",,\n"), set()),
    "trailing separators in the body": ("position,intensity,label\n" + ROWS.replace("\n", ",\n"), set()),
    "all quoted": (re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN), set()),
    "capitals and units": (" POSITION (mm),Intensity [a.u.],Label\n" + ROWS, set()),
    "true minus": (CLEAN.replace("-", "−"), set()),
    "thin space in thousands": (CLEAN.replace("1050", "1\u202f050").replace("1200", "1\u00a0200"), set()),
    "apostrophe in thousands": (CLEAN.replace("1050", "1'050"), set()),
    "commas in thousands": (
        CLEAN.replace("1050.125", '"1,050.125"').replace("1200", '"1,200"'),
        {"thousands_separator"},
    ),
    "points in thousands": (
        EUROPEAN.replace("1050", "1.050").replace("1200", "1.200"),
        {"decimal_comma", "thousands_separator"},
    ),
    "exponents": (CLEAN.replace("1200", "1.2D+03").replace("45", "4.5×10¹"), set()),
    "padding": (CLEAN.replace(",", "\u00a0,"), set()),
    "titles": ("Plate E, 1975\nOperator,Ana\nVoltage,70\n\n" + CLEAN, {"title_skipped"}),
    "long preamble": ("Setting,5\n" * 200 + CLEAN, {"title_skipped"}),
    "comments": ('# a "plate\n' + CLEAN.replace("-33", "#20.5,3,X\n-33") + "// end\n", {"comment_skipped"}),
    "header in a comment": ("# " + CLEAN.replace(",", " "), set()),
    "units row": ("position,intensity,label\nmm,counts,\n" + ROWS, {"units_row"}),
    "units row of dashes": ("position,intensity,label\n-,-,\n" + ROWS, {"units_row"}),
    "blank rows": (CLEAN.replace("-33", "\n,,\n  \n-33") + "\n\n", {"blank_skipped"}),
    "repeated header": (CLEAN.replace("-33", "position,intensity,label\n-33"), {"header_repeated"}),
    "footer": (CLEAN + "Total,1252,\n\nExported on Monday\nEND\n", {"footer_skipped"}),
    "no header": (ROWS, {"columns_by_order"}),
    "title and no header": ("Plate E\n" + ROWS, {"title_skipped", "columns_by_order"}),
    "no header but an index": (
        "1,17.25,1200,NO\n2,-33.5,45,NA\n3,1050.125,7,C3F3\n",
        {"columns_by_order"},
    ),
    "pandas index": (",position,intensity,label\n0,17.25,1200,NO\n4,-33.5,45,NA\n2,1050.125,7,C3F3\n", set()),
    "R row names": (
        '"position","intensity","label"\n"1",17.25,1200,"NO"\n"2",-33.5,45,"NA"\n"3",1050.125,7,"C3F3"\n',
        set(),
    ),
    "Markdown": (
        "```\n|position|intensity|label|\n|---|---|---|\n"
        + re.sub(r"^(?=.)|,|(?=\n)", "|", ROWS, flags=re.M),
        {"comment_skipped"},
    ),
    "names with spaces": ("Flight time Peak height Label\n" + ROWS.replace(",", " "), {"column_inferred"}),
    "gzip": (gzip.compress(CLEAN.encode()), set()),
}


@pytest.mark.parametrize(("content", "expected_codes"), SAME_TABLE.values(), ids=SAME_TABLE)
def test_gives_the_clean_result(read_peaks, content, expected_codes):
    read = read_peaks(content)
    assert values(read) == EXPECTED
    assert codes(read) == expected_codes
    assert not warnings(read)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read_peaks, encoding):
    read = read_peaks("position (µs),label\n1.5,café\n".encode(encoding))
    assert read.data["position"].attrs == {"units": "µs"}
    assert values(read)["label"] == ["café"]
    assert codes(read) == ({"encoding_assumed"} if encoding == "cp1252" else set())


def test_another_code_page_is_flagged_and_can_be_named(read_peaks):
    content = "position,label\n1.5,пик\n".encode("cp1251")
    assert warnings(read_peaks(content)) == {"encoding_assumed"}
    assert values(read_peaks(content, encoding="cp1251"))["label"] == ["пик"]
    with pytest.raises(InputError, match=r"line 2: .* not utf-8"):
        read_peaks(content, encoding="utf-8")
    with pytest.raises(InputError, match="'klingon' is not a text encoding"):
        read_peaks(content, encoding="klingon")


def test_accents_survive_a_stray_byte_and_decomposition(read_peaks):
    read = read_peaks("position,label\n1.5,µ\n2.5,e\u0301\n3.5,".encode() + b"\xe9\n")
    assert values(read)["label"] == ["µ", "é", "é"]


def test_aligned_text_may_have_empty_cells_and_spaces(read_peaks):
    read = read_peaks(
        "Position (mm)  Label      Peak height\n"
        "        17.25  peak one          1200\n"
        "        33.50                      45\n"
    )
    assert values(read) == {"position": [17.25, 33.5], "intensity": [1200, 45], "label": ["peak one", ""]}


def test_words_at_the_end_of_a_line_are_one_cell(read_peaks):
    read = read_peaks("position intensity label\n1.5 2 very weak\n2.5 3 b\n3.5 4\n")
    assert values(read)["label"] == ["very weak", "b", ""]


def test_quoted_cells_keep_separators_and_line_breaks(read_peaks):
    read = read_peaks('position,label\n1.5,"a, ""b""\nc"\n2.5,5" disk\n')
    assert values(read)["label"] == ['a, "b"\nc', '5" disk']
    assert read.data["row"].values.tolist() == [2, 4]
    assert read.findings == ()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("position\n17,25\n33,5\n", [17.25, 33.5]),
        ("Position, mm\n17,05\n33,5\n", [17.05, 33.5]),
        ("mz,counts\n85,1200\n86,1300\n", [85, 86]),
        ("17,05\n33,5\n", [17.05, 33.5]),
        ("position\n1,234\n33,5\n", [1.234, 33.5]),
        ("position\n1 234,5\n2 345,5\n", [1234.5, 2345.5]),
        ("position,intensity\n85,120\n86,130\n", [85, 86]),
        ("position counts\n85 120\n86 130\n", [85, 86]),
        ("position\tintensity\n1,234\t0,5\n", [1.234]),
        ("position,intensity\n1.234,5\n", [1.234]),
        ("label,position\n#1,1.5\n#2,2.5\n", [1.5, 2.5]),
        ("Voltage,70\nlabel,position\nA,1.5\nB,2.5\n", [1.5, 2.5]),
        ("Plate E\nlabel,m/z\nA,1.5\nB,2.5\n", [1.5, 2.5]),
    ],
)
def test_what_the_file_itself_settles(read_peaks, content, expected):
    assert values(read_peaks(content))["position"] == expected


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("position\n1,234\n", {("decimal", ","): [1.234], ("decimal", "."): [1234]}),
        ("position;intensity\n1,234;5\n", {("decimal", ","): [1.234], ("decimal", "."): [1234]}),
        ("x, mm\n17,25\n", {("decimal", ","): [17.25], ("separator", ","): [17]}),
        ("17,25\n33,5\n", {("decimal", ","): [17.25, 33.5], ("separator", ","): [17, 33]}),
        ("position\tlabel\n17.25\ta\n25,474\tb\n", {("decimal", "."): [17.25, 25474]}),
        ("Run\n85 120\n86 130\n", {("separator", ";"): [85120, 86130], ("separator", "space"): [85, 86]}),
    ],
)
def test_an_ambiguity_names_overrides_that_work(read_peaks, content, readings):
    with pytest.raises(InputError, match=r"peaks\.csv, line \d: .* is ambiguous") as error:
        read_peaks(content)
    for (option, value), expected in readings.items():
        assert f'read_options={{"peaks": {{"{option}": "{value}"}}}}' in str(error.value)
        assert values(read_peaks(content, **{option: value}))["position"] == expected


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("position;intensity\n17.250;100\n", "decimal_assumed"),
        ("position\tintensity\n1,234\t0.5\n", "thousands_separator"),
        ("label,position\n#a,1.5\nb,2.5\n", "comment_skipped"),
        ("position,label\n1.5,a\n2.5,b\nnot measured,c\n", "footer_skipped"),
        ('position,label\n1.5,"\n2.5,"\n3.5,c\n', "lines_joined"),
        ("1.5,2\n3.5,4\nposition,intensity\n4.5,5\n", "title_skipped"),
        ("Some height some place\n1.5 2\n2.5 3\n", "title_skipped"),
        ("0,1\n1.5,2.5\n", "header_doubtful"),
        ("1.5,2,3\n2.5,3,4\n", "columns_by_order"),
    ],
)
def test_a_reading_that_may_be_wrong_is_a_warning(read_peaks, content, code):
    assert warnings(read_peaks(content)) == {code}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("position,label\nabc,x\n2.5,y\n3.5,z\n", "line 2: position must be a number, not 'abc'"),
        ("position,label\n1.5,x\n2.5,y\nabc,z\n", "line 4: position must be a number, not 'abc'"),
        ("1.5x,2\n2.5,3\n3.5,4\n", "line 1: .* not '1.5x'"),
        ("position\n1.5\n1_000\n", "line 3: .* not '1_000'"),
        ("position\n17.2 mm\n18.2 mm\n", "lines 2 and 3: .* not '17.2 mm'"),
        ("position,intensity\n1.5,2\n3.5,4\n2.5;3\n", "line 4: .* not '2.5;3'"),
        ("position\tlabel\n1.5\ta\n2.5\tb\n3,5\tc\n", "line 4: .* '3,5'.* decimal point"),
        ("label,position\nA,1.5\nB,2.5\nC\n", "line 4: position has no value"),
        ("position,label\nn/a,a\n2.5,b\n,c\n", r"lines 2 and 4: position has no value \('n/a'\)"),
        ("position\n1.5\n1e999\n", "line 3: position must be finite"),
        ("position,intensity\n17.25,1,234\n33.5,987\n", "line 2 has 3 cells, but the header on line 1"),
        ("position,intensity\n1,5,2\n2,5,3\n", "line 2 has 3 cells"),
        ("1.5,2\n2,5,3\n3.5,4\n", "line 2 has 3 cells, but other lines have 2"),
        ("position intensity\n1.5 2\n2.5\n3.5 4\n", "line 3 has 1 cell"),
        ('position,label\n1.5,"a\n2.5,b\n', "line 2 opens a quotation mark"),
        ("position,intensity\n", "no rows of data"),
        (" \n", "is empty"),
        ("position\n1.5\n2\x005\n", "line 3 holds a zero byte"),
        (bytes(range(256)) * 4, "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"old Excel workbook \(\.xls\)"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged gzip"),
        ('<?xml version="1.0"?>\n<peaks/>', "XML"),
    ],
)
def test_bad_input_is_named(read_peaks, content, message):
    with pytest.raises(InputError, match=rf"peaks\.csv.*{message}"):
        read_peaks(content)


def test_the_header_can_be_stated(read_peaks):
    assert values(read_peaks("Plate E\n1.5 2\n", header=0)) == {"position": [1.5], "intensity": [2]}
    read = read_peaks("7,8\n1,2\n1.5,3\n", header=2, columns={"position": "2"})
    assert values(read) == {"position": [3]}
    with pytest.raises(InputError, match="line 9 should name the columns"):
        read_peaks(CLEAN, header=9)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    rows=st.lists(
        st.tuples(st.floats(-1e9, 1e9), st.integers(0, 10**9), st.sampled_from(["NO", "NaN", "C3F3", "é"])),
        min_size=1,
        max_size=6,
    ),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    order=st.permutations(range(3)),
    title=st.sampled_from(["", "Plate E\n", "# note\n\n", "Run 5 of 1975, plate E\n\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    trailing=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_dialects_combine(read_peaks, rows, dialect, order, title, end, trailing, encoding):
    separator, decimal = dialect
    rows = [(0.5, 1, "a"), *rows]
    cells = [("position", "intensity", "label")]
    cells += [(repr(x).replace(".", decimal), str(y), label) for x, y, label in rows]
    text = title + "".join(
        separator.join(row[at] for at in order) + separator * trailing + "\n" for row in cells
    )
    read = read_peaks(text.replace("\n", end).encode(encoding))
    assert list(zip(*values(read).values(), strict=True)) == rows


PIECES = [
    "position",
    "label",
    "1",
    "2.5",
    "1,234",
    "abc",
    "mm",
    "Total",
    "NA",
    "#",
    '"',
    "-",
    "---",
    "(",
    "é",
]
PIECES += [",", ",", ";", "\t", " ", "  ", "|", "\n", "\n", "\n", "\r", "\u00a0", "'", "=", "%", "sep="]


def test_any_text_is_read_or_refused_with_a_message(read_peaks):
    outcomes = set()

    @settings(derandomize=True, max_examples=500, deadline=None)
    @given(
        st.lists(st.sampled_from(PIECES), max_size=25).map("".join), st.sampled_from([None, None, 0, 1, 2])
    )
    @example("1 2.5\n", None)
    def attempt(text, header):
        file = File("peaks.csv", text.encode())
        readers = {
            "read": lambda: read_peaks(file, header=header).data["position"].size,
            "described": lambda: describe_table(file, ReadOptions(header=header)),
        }
        for outcome, reader in readers.items():
            try:
                assert reader()
                outcomes.add(outcome)
            except InputError as error:
                assert "peaks.csv" in str(error)  # noqa: PT017
                outcomes.add(f"not {outcome}")

    attempt()
    assert outcomes == {"read", "not read", "described", "not described"}


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    damaged=st.lists(st.sampled_from(PIECES[2:21]), min_size=1, max_size=5).map("".join),
    place=st.integers(0, 4),
    separator=st.sampled_from([",", ";", "\t", " "]),
    has_header=st.booleans(),
)
def test_a_damaged_line_never_takes_good_rows_with_it(read_peaks, damaged, place, separator, has_header):
    lines = [f"{number}.25{separator}{number}0" for number in range(11, 15)]
    lines.insert(place, damaged)
    if has_header:
        lines.insert(0, f"position{separator}intensity")
    try:
        read = read_peaks("\n".join(lines))
    except InputError as error:
        refusal = str(error)
    else:
        assert {11.25, 12.25, 13.25, 14.25} <= set(values(read)["position"])
        return
    assert damaged.strip(), "A blank line is no reason to refuse a table."
    number = place + 1 + has_header
    # Damage in the first line may pass for a header, which then names no position.
    blame = r"\bline 1\b|has no column for position" if number == 1 else rf"\bline {number}\b"
    assert re.search(blame, refusal)


def test_grouped_thousands_in_the_first_column(read_peaks):
    read = read_peaks("position;intensity\n3.000,00;0,5000\n3.000,25;0,8366\n")
    assert read.data["position"].values.tolist() == [3000, 3000.25]
