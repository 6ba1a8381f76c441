"""The manual's figures for seeded synthetic spectra, from more draws than a test can afford."""

import numpy as np
import pandas as pd
from timing import figure

import spectrakit as sk

DRAWS = 2000


def spectra(solved, amounts):
    patterns = pd.DataFrame({name: solved.pattern(name).set_index("mz").abundance for name in amounts.index})
    expected = patterns.reindex(np.arange(132.0, 187)).fillna(0) @ amounts
    random = np.random.default_rng(1990)
    return (pd.Series(random.poisson(expected), expected.index) for _ in range(DRAWS))


def main():
    solved = sk.Decomposition.example("shale_solved")
    shale = solved.result["amount"].to_series()
    elements = shale[:21]

    def fits(amounts, **settings):
        return (
            sk.Decomposition(each, components=list(amounts.index), **settings)
            for each in spectra(solved, amounts)
        )

    results = (fit.result for fit in fits(shale, model_error=0))
    inside = [
        abs(each["amount"].values - shale.values) < 1.96 * each["amount_error"].values for each in results
    ]
    figure("Share inside the 95 % intervals", np.mean(inside), 0.94, 0.96)
    weak = np.mean([fit.result["amount"].values for fit in fits(0 * elements + 17)], axis=0) / 17 - 1
    figure(f"Bias at 17 counts: {weak.mean():+.4f} on average, and at worst", abs(weak).max(), at_most=0.02)
    for model_error in (0.01, 0):
        alarms = [fit.suggest().sizes["component"] > 0 for fit in fits(elements, model_error=model_error)]
        figure(
            f"Clean spectra with a suggestion, at model_error={model_error}", np.mean(alarms), at_most=0.03
        )
    found = (
        sk.Decomposition(each, components=list(elements.index)).suggest() for each in spectra(solved, shale)
    )
    right = [set(each["component"].values) == set(shale.index[21:]) for each in found]
    figure("Share in which exactly the four interferences are found", np.mean(right))


if __name__ == "__main__":
    main()
