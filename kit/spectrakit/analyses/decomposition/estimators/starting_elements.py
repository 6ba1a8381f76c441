"""The components to start from when the user names none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.estimators.likelihood import fit_likelihood
from spectrakit.analyses.decomposition.estimators.search import stepwise_selection
from spectrakit.analyses.decomposition.model.building import Measurement, model_of
from spectrakit.analyses.decomposition.model.component import BACKGROUND
from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array

#: An ion with less of itself than this on the measured masses could explain anything.
LEAST_SEEN_SHARE = 1e-3
#: Interferences are not in the model yet when the elements are chosen, so peaks are trusted only this far.
_STARTING_MODEL_ERROR = 0.05
#: The fall in χ² of an element that stands three standard deviations clear.
_STARTING_FALL = 9.0
#: Among many elements one reaches that by chance, so together they must stand five clear of a background.
_FALL_FROM_BACKGROUND = 25.0
#: For each degree of freedom. A flat line that fits worse has left out more than noise.
_MOST_CHI2_OF_NOISE = 2
#: So many neighbouring masses are not all level because of an element, as the two of bromine are.
_FEWEST_IN_SCAN = 8
#: A fitted background that is more than this many times the floor has taken up peaks.
_MOST_TIMES_FLOOR = 5
#: A mass within this many standard deviations of the low rate lies on the floor.
_FLOOR_WIDTH_SIGMA = 2.5
_FEWEST_ON_FLOOR = 4
_LEAST_SHARE_ON_FLOOR = 1 / 8
_LEAST_SHARE_LABELLED = 0.8


@dataclass(frozen=True, eq=False)
class Candidates:
    """Ions as `columns` of shape (used masses, ions), and the share of each that those masses see."""

    columns: Array
    seen_share: Array


def candidates_on_masses(measurement: Measurement, names: Sequence[str], bias: float) -> Candidates:
    columns = measurement.design(names).matrix(bias)[measurement.used]
    seen_share = (1 / measurement.spectrum.exposure[measurement.used]) @ columns
    return Candidates(columns=columns, seen_share=np.minimum(seen_share, 1))


def supported_elements(measurement: Measurement, bias: float) -> list[str]:
    """The elements that a stepwise fit calls for, lightest first, and then a background if there is one.

    Of isobars that fit equally well, the one with more of itself on the measured masses is taken.
    """
    catalogue = measurement.catalogue
    library_elements = [name for name in catalogue.library if catalogue.element(name)]
    names = list(dict.fromkeys([*natural_elements(), *library_elements]))
    floor = background_floor(measurement)
    if floor is not None:
        names.append(BACKGROUND)

    candidates = candidates_on_masses(measurement, names, bias)
    offered = np.flatnonzero(candidates.seen_share >= LEAST_SEEN_SHARE)
    sd = _starting_sd(measurement)
    is_chosen = stepwise_selection(
        columns=candidates.columns[:, offered] / sd[:, None],
        observed=measurement.counts / sd,
        preference=candidates.seen_share[offered],
        least_fall=_STARTING_FALL,
    )
    supported = [names[index] for index in offered[is_chosen]]
    if not supported:
        raise InputError("No element stands clear of the noise in this spectrum. Name the components to fit.")

    is_scan = len(measurement.mz) >= _FEWEST_IN_SCAN and np.all(np.diff(measurement.mz) <= 1)
    if (floor is not None or is_scan) and _is_only_background(measurement, supported, bias):
        return [BACKGROUND]
    if floor is not None and len(supported) > 1 and supported[-1] == BACKGROUND:
        # A background takes up every peak that no element explains, and then swamps the weak elements.
        # In that case it waits to be suggested, along with those peaks.
        background = fit_likelihood(model_of(measurement, supported, {}).problem, bias).unknowns[-1]
        if background > _MOST_TIMES_FLOOR * max(floor, 1):
            supported.pop()
    return supported


def _is_only_background(measurement: Measurement, names: list[str], bias: float) -> bool:
    flat = fit_likelihood(model_of(measurement, [BACKGROUND], {}).problem, bias)
    if flat.chi2 > _FALL_FROM_BACKGROUND + _MOST_CHI2_OF_NOISE * flat.degrees_of_freedom:
        return False
    full = fit_likelihood(model_of(measurement, names, {}).problem, bias)
    return flat.chi2 - full.chi2 < _FALL_FROM_BACKGROUND


def labelled_elements(measurement: Measurement, labels: Sequence[tuple[float, str]]) -> list[str]:
    """The elements that the masses are named for, if nearly all are and those can be told apart.

    `labels` holds each channel's mass and the element in its heading.
    """
    elements = natural_elements()
    used_mz = measurement.mz
    in_use = [(mass, name) for mass, name in labels if mass in used_mz]
    names = [name for mass, name in in_use if name in elements and mass in elements[name].mz]
    if not names or len(names) < _LEAST_SHARE_LABELLED * len(in_use):
        return []
    try:
        return list(model_of(measurement, list(dict.fromkeys(names)), {}).names)
    except InputError:
        return []


def background_floor(measurement: Measurement) -> float | None:
    """The level that runs of the weakest masses share. Without one, a background only soaks up misfit.

    It is the mean of the masses that agree with the tenth percentile, in counts at the median counting time.
    """
    exposure = measurement.spectrum.exposure[measurement.used]
    rates = measurement.counts / exposure
    sd = _starting_sd(measurement) / exposure
    tenth_percentile = int(np.argsort(rates)[len(rates) // 10])
    is_level = np.abs(rates - rates[tenth_percentile]) < _FLOOR_WIDTH_SIGMA * sd[tenth_percentile]
    # Scattered masses that are level are more likely the elements of a standard.
    mz = measurement.mz[is_level]
    with_level_neighbour = np.sum(np.isin(mz + 1, mz) | np.isin(mz - 1, mz))
    if with_level_neighbour < max(_FEWEST_ON_FLOOR, _LEAST_SHARE_ON_FLOOR * len(rates)):
        return None
    return float(np.mean(rates[is_level]))


def _starting_sd(measurement: Measurement) -> Array:
    noise = replace(measurement.noise, model_error=max(measurement.noise.model_error, _STARTING_MODEL_ERROR))
    return np.sqrt(noise.total(measurement.counts))
