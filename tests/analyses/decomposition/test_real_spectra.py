"""Public spectra from Nu and TOFWERK instruments, against an independent implementation's results."""

import pytest

import spectrakit as sk
from support import public_file

pytestmark = pytest.mark.figures("Decomposition: the Nu and TOFWERK spectra")

RARE_EARTHS = "La, Ce, Pr, Nd, Sm, Eu, Gd, Tb, Dy, Ho, Er, Tm, Yb, Lu"


def fit(name, **settings):
    return sk.Decomposition(public_file("icpms", "derived", f"{name}_sum.csv"), model_error=0, **settings)


def test_rare_earths():
    fitted = fit("nu_rare_earth", mz_range=[139, 176], components=RARE_EARTHS, excess_variance=1.3)
    result = fitted.result
    assert (round(result["chi2"].item(), 1), result["degrees_of_freedom"]) == (36.3, 24)
    assert result["amount"].sel(component=["Nd", "Gd", "Yb"]).round().values.tolist() == [758, 770, 929]
    assert fitted.suggest().sizes["component"] == 0


def test_tin():
    names = "Sn, Cd, In, Sb, Te, background"
    result = fit("nu_full_scan", mz_range=[112, 126], components=names, excess_variance=1.3).result
    assert round(result["chi2"].item(), 1) == 5.1
    both = result[["amount", "amount_error"]].sel(component=["Sn", "In"]).to_array().round()
    assert both.values.tolist() == [[1706, 118], [55, 14]]


def test_ruthenium_needs_more_than_counting_errors():
    fitted = fit("tofwerk_ru", mz_range=[95, 110], components="Ru, Ag, background")
    assert [round(fitted.result["amount"][0].item()), round(fitted.result["chi2"].item())] == [129066, 134]
    peaks = fitted.result.sel(mz=[96, 98, 99, 100, 101, 102, 104])
    assert abs(peaks["counts"] / peaks["predicted"] - 1).max() < 0.0655
    assert "poor_fit" in [finding.code for finding in fitted.findings]


@pytest.mark.parametrize("ends", [(46, 50), (67, 70), (77, 81), (86, 86)])
def test_the_full_scans_unnatural_masses_are_flagged(ends):
    assert (fit("nu_full_scan", excess_variance=1.3).result["verdict"].sel(mz=slice(*ends)) == "fail").any()
