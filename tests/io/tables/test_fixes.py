"""An error of the reader that has one cure in the read options carries it as a fix."""

import html

import pandas as pd
import pytest

import spectrakit as sk

# Synthetic: a single Gaussian-like peak.
SIGNAL = [0.5, 0.5, 1.5, 6.5, 20.5, 41.5, 20.5, 6.5, 1.5, 0.5, 0.5]
SPECTRUM = pd.DataFrame({"position": [10 + 0.25 * at for at in range(len(SIGNAL))], "intensity": SIGNAL})


def refusal(path, **options):
    with pytest.raises(sk.InputError) as caught:
        sk.PeakShapes(path, read_options={"spectrum": options})
    return caught.value


def signal_read_with_fix(path, **options):
    fix = refusal(path, **options).fix
    mended = sk.PeakShapes(path, read_options={"spectrum": options}, **fix)
    return mended.inputs["spectrum"].data["intensity"].values.tolist()


def test_a_wrong_decimal_mark_is_mended_by_the_one_that_the_file_has(tmp_path):
    SPECTRUM.to_csv(tmp_path / "s.csv", index=False)
    assert signal_read_with_fix(tmp_path / "s.csv", decimal=",") == SIGNAL


def test_a_file_with_both_decimal_marks_has_no_fix(tmp_path):
    (tmp_path / "s.csv").write_text("position;intensity\n1.5;2,5\n2.5;3,5\n", encoding="utf-8")
    assert refusal(tmp_path / "s.csv", decimal=",").fix == {}


def test_a_missing_sheet_has_a_fix_only_if_there_is_no_choice(tmp_path):
    SPECTRUM.to_excel(tmp_path / "one.xlsx", sheet_name="Run 1", index=False)
    assert signal_read_with_fix(tmp_path / "one.xlsx", sheet="Run 3") == SIGNAL

    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        SPECTRUM.to_excel(book, sheet_name="Run 1", index=False)
        SPECTRUM.to_excel(book, sheet_name="Run 2", index=False)
    assert refusal(tmp_path / "two.xlsx", sheet="Run 3").fix == {}


def test_a_report_spells_out_a_fix_since_it_has_no_button(tmp_path):
    SPECTRUM.to_csv(tmp_path / "s.csv", index=False, header=False)
    peaks = sk.PeakShapes(tmp_path / "s.csv")
    (by_order,) = [finding for finding in peaks.findings if finding.code == "columns_by_order"]
    assert by_order.fix
    assert html.escape(str(by_order)) in peaks.report(tmp_path / "report.html").read_text(encoding="utf-8")
