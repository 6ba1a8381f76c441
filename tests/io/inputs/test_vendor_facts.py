"""What the readers know of vendors' files reaches the analyses. All files here are synthetic."""

import pytest

import spectrakit as sk


def codes(analysis):
    return [finding.code for finding in analysis.findings]


@pytest.mark.parametrize(("title", "is_told"), [("Intensity Vs Time,Counts", True), ("Counts", False)])
def test_only_agilent_counts_raise_the_question_of_dwell_times(tmp_path, title, is_told):
    rows = [f"{second}.5,{690 + second},{310 - second}" for second in range(6)]
    path = tmp_path / "copper.csv"
    path.write_text("\n".join([title, "Time [Sec],Cu63 (counts),Cu65 (counts)", *rows]), "utf-8")
    assert ("equal_dwell" in codes(sk.Decomposition(path, components=["Cu"]))) == is_told


def test_a_run_without_times_warns_once_and_not_at_all_with_a_scan_rate(tmp_path):
    scans = [f"Name: scan {number}\nNum Peaks: 2\n41 {5 + number}\n43 9\n" for number in range(30)]
    path = tmp_path / "run.msp"
    path.write_text("\n".join(scans), "utf-8")
    run = sk.Chromatograms(path)
    assert codes(run).count("no_time") == 1
    assert "no_time" not in codes(run.update(scan_rate_hz=2))
