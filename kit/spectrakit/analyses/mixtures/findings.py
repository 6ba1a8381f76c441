"""What a careful colleague would say about a resolution."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods.amounts import Scale
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.preparing import Noisy
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.analyses.mixtures.settings import MixtureSettings
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant

_PURE, _FAR_ABOVE_NOISE, _LARGE_MISFIT, _TOTALS_OFF = 0.98, 3.0, 0.03, 0.03


def about_blind(
    matrix: Matrix, noisy: Noisy, solution: Solution, result: xr.Dataset, settings: MixtureSettings
) -> Iterator[Finding]:
    count, rank, names = len(solution.names), noisy.scaled.rank, np.array(solution.names)
    if noisy.is_guessed:
        message = "There are too few spectra to estimate the noise, so it is taken as 0.1 %. Give noise."
        yield Finding("warning", "noise_guessed", message)
    if rank >= len(matrix.values):
        message = (
            f"The rank equals the number of spectra, {rank}, so there may be more components. Add mixtures "
            "until it stops rising."
        )
        yield Finding("warning", "rank_at_limit", message)
    elif rank < count:
        message = (
            f"Only {counted(rank, 'component')} of these {count} can be told from noise. Any in a fixed "
            "ratio count as one."
        )
        yield Finding("warning", "too_many_components", message)
    elif matrix.is_sequence and (rank > count or settings.n_components is None):
        message = (
            f"{counted(rank, 'factor')} stand above the noise. On a real run that is an upper bound, since "
            "skew and background add some."
        )
        yield Finding("info", "rank_is_bound", f"{message} Step through n_components.")
    elif rank > count:
        yield Finding(
            "warning",
            "too_few_components",
            f"{rank} factors stand above the noise, but {count} are resolved.",
        )
    if solution.estimator == "rows" or matrix.is_broad:
        message = (
            "The spectra are right only if each component is nearly alone in some sample. The fit cannot "
            "show that."
        )
    else:
        message = (
            "The spectra are right only if each component has a peak to itself. The fit cannot show that."
        )
        if (impure := result["purity"].values < _PURE).any():
            text = (
                f"No channel is over 98 % pure for {listing(names[impure])}, whose spectrum may be mixed "
                "with others."
            )
            yield Finding("warning", "no_pure_channel", text)
    if count > 1:
        yield Finding(
            "info",
            "ambiguity",
            f"{message} The ambiguity band shows what else fits; the errors cover only noise.",
        )
    if (negative := solution.s.min(axis=0) < -3).any():
        message = (
            f"The spectrum of {listing(names[negative])} goes well below 0, so a peak taken as unique is "
            "shared."
        )
        yield Finding("warning", "negative_spectrum", message)
    if settings.rotation:
        yield Finding(
            "warning", "rotated", "rotation has mixed two spectra on purpose. The fit is as good as before."
        )
    if (settings.unimodal or settings.closure) and solution.estimator not in ("als", "refined"):
        yield Finding(
            "info", "setting_unused", "unimodal and closure act only with the estimators 'als' and 'refined'."
        )


def about_fit(
    matrix: Matrix, solution: Solution, result: xr.Dataset, settings: MixtureSettings
) -> Iterator[Finding]:
    residual, misfit = result["residual"].values.astype(float), result["lack_of_fit"].item()
    is_known = solution.estimator == "known patterns"
    if np.isnan(solution.noise.a):
        yield Finding(
            "warning",
            "no_freedom",
            "No peak is left to test the fit or measure the noise, so errors are NaN. Give noise.",
        )
        return
    size = float(np.sqrt(np.mean(residual[:, matrix.values.any(axis=0)] ** 2)))
    if size > _FAR_ABOVE_NOISE or (is_known and not settings.noise and misfit > _LARGE_MISFIT):
        amount = (
            f"{significant(size)} times the noise"
            if size > _FAR_ABOVE_NOISE
            else f"{significant(100 * misfit)} % of the signal"
        )
        worst = matrix.channels[np.argsort(-np.sum(residual**2, axis=0))[:3]]
        places = listing(f"{each:g}" for each in worst)
        message = (
            f"The residual is {amount}, most at {places}. A component may be missing, and the errors are "
            "too small."
        )
        yield Finding("warning", "poor_fit", message)
    if is_known and (settings.n_components or settings.unique_peaks):
        yield Finding(
            "info",
            "setting_unused",
            "n_components and unique_peaks have no effect, since patterns are given.",
        )


def about_amounts(result: xr.Dataset, scale: Scale | None, settings: MixtureSettings) -> Iterator[Finding]:
    if bool(settings.calibration_amounts) != (settings.calibration_sample is not None):
        yield Finding(
            "warning",
            "setting_unused",
            "A calibration needs both calibration_sample and calibration_amounts.",
        )
    if scale is None:
        if settings.totals:
            message = (
                "The totals fix no sensitivities, since that needs as many independent mixtures as "
                "components."
            )
            yield Finding("warning", "totals_unused", message)
        message = (
            "These are shares of the signal. Amounts need totals, sensitivities or a calibration mixture."
        )
        yield Finding("info", "shares_only", message)
        return
    if (negative := scale.weight <= 0).any():
        message = (
            f"The sensitivity of {listing(result['component'].values[negative])} is negative, so the "
            "amounts are wrong. Check the totals and n_components."
        )
        yield Finding("warning", "negative_sensitivity", message)
    if "stated_total" in result:
        ratio = (result["total_amount"] / result["stated_total"]).values
        if (off := np.abs(ratio - 1) > _TOTALS_OFF).any():
            message = (
                f"The amounts miss the total by up to {significant(100 * np.abs(ratio - 1).max())} % in "
                f"{listing(result['sample'].values[off], 5)}."
            )
            yield Finding("warning", "totals_missed", message)
