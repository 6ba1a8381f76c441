"""Which components a spectrum calls for: the elements to start from, and the interferences to add."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.estimators import search
from spectrakit.analyses.decomposition.estimators.likelihood import fit_likelihood
from spectrakit.analyses.decomposition.model.building import Measurement, Model, model_of
from spectrakit.analyses.decomposition.model.catalogue import BACKGROUND
from spectrakit.analyses.decomposition.settings import DEFAULT_CAPS, MAX_COMPONENTS, Tie
from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array

# Made by the plasma, the air, the water and the acids, so no fitted element limits them.
PLASMA_IONS = (
    *("Ar2", "Ar2H", "ArO", "ArOH", "ArN", "ArC", "ArH", "ArCl", "ArS", "ClO", "ClOH", "Cl2"),
    *("N2", "N2H", "NO", "NOH", "O2", "O2H", "CO", "CO2", "CO2H", "SO", "SO2"),
)
MOST_SUGGESTIONS = 20
_TRIALS = 6
# An ion with less of itself than this on the measured masses could explain anything.
_LEAST_SEEN = 1e-3
# Interferences are not in the model yet when the elements are chosen, so peaks are trusted only this far.
_STARTING_MODEL_ERROR = 0.05
_STARTING_FALL = 9.0
_MOST_ABOVE_FLOOR = 5


@dataclass(frozen=True)
class Suggestion:
    """`rival` is the suggestion that a runner-up lost to, or empty if it only fell short."""

    name: str
    fall: float
    amount: float
    capped: bool
    rival: str = ""


def supported_elements(measurement: Measurement, bias: float) -> list[str]:
    """The elements, and a background if there is one, that the spectrum calls for, lightest first."""
    own = [name for name in measurement.catalogue.library if measurement.catalogue.element(name)]
    counts, root = measurement.counts, _starting_sd(measurement)
    floor = _floor(measurement)
    flat = [] if floor is None else [BACKGROUND]
    names = list(dict.fromkeys([*natural_elements(), *own, *flat]))
    columns, seen = _columns(measurement, names, bias)
    offered = np.flatnonzero(seen >= _LEAST_SEEN)
    chosen = offered[
        search.supported(columns[:, offered] / root[:, None], counts / root, seen[offered], _STARTING_FALL)
    ]
    if not len(chosen):
        raise InputError("No element stands clear of the noise in this spectrum. Name the components to fit.")
    supported = [names[index] for index in chosen]
    if floor is not None and supported[1:] and supported[-1] == BACKGROUND:
        # A background takes up every peak that no element explains, and then swamps the weak elements.
        # In that case it waits to be suggested, along with those peaks.
        level = fit_likelihood(model_of(measurement, supported, {}).problem, bias).unknowns[-1]
        if level > _MOST_ABOVE_FLOOR * max(floor, 1):
            supported.pop()
    return supported


def labelled_elements(measurement: Measurement, labels: Sequence[tuple[float, str]]) -> list[str]:
    """The elements that the masses are named for, if nearly all are and those can be told apart."""
    own = [(mass, name) for mass, name in labels if mass in measurement.mz]
    names = [name for mass, name in own if name in natural_elements() and mass in natural_elements()[name].mz]
    if not names or len(names) < 0.8 * len(own):
        return []
    try:
        return list(model_of(measurement, list(dict.fromkeys(names)), {}).names)
    except InputError:
        return []


def _starting_sd(measurement: Measurement) -> Array:
    noise = replace(measurement.noise, model_error=max(measurement.noise.model_error, _STARTING_MODEL_ERROR))
    return np.sqrt(noise.total(measurement.counts))


def _floor(measurement: Measurement) -> float | None:
    """The level that runs of the lowest masses share. Without one, a background only soaks up misfit."""
    exposure = measurement.spectrum.exposure[measurement.used]
    rates, sd = measurement.counts / exposure, _starting_sd(measurement) / exposure
    low = int(np.argsort(rates)[len(rates) // 10])
    level = np.abs(rates - rates[low]) < 2.5 * sd[low]
    # Scattered masses that are level are more likely the elements of a standard.
    mz = measurement.mz[level]
    in_runs = np.sum(np.isin(mz + 1, mz) | np.isin(mz - 1, mz))
    return float(np.mean(rates[level])) if in_runs >= max(4, len(rates) / 8) else None


def suggest(
    model: Model,
    ties: Mapping[str, Tie],
    bias: float | None,
    caps: Mapping[str, float],
    least_fall: float,
    extra: Sequence[str],
) -> tuple[list[Suggestion], list[Suggestion]]:
    """Add the best candidate while χ² falls enough. Returns those accepted, and the runners-up."""
    accepted: list[Suggestion] = []
    runners_up: dict[str, Suggestion] = {}
    while len(accepted) < MOST_SUGGESTIONS and len(model.names) < MAX_COMPONENTS:
        ranked = _rank(model, bias, {**DEFAULT_CAPS, **caps}, extra)
        winner = ranked[0] if ranked and ranked[0].fall >= least_fall else None
        for other in ranked[1:3] if winner else ranked[:2]:
            if other.fall >= (least_fall if winner else least_fall / 2):
                runners_up.setdefault(other.name, replace(other, rival=winner.name if winner else ""))
        if winner is None:
            break
        accepted.append(winner)
        model = model_of(model.measurement, [*model.names, winner.name], ties)
    return accepted, [other for name, other in runners_up.items() if name not in model.names]


def _rank(
    model: Model, bias: float | None, caps: Mapping[str, float], extra: Sequence[str]
) -> list[Suggestion]:
    problem, measurement = model.problem, model.measurement
    solution = fit_likelihood(problem, bias)
    a, amounts = problem.design.matrix(solution.bias), problem.ties.expand @ solution.unknowns
    limits = _candidates(model, amounts, caps, extra)
    names = list(limits)
    columns, seen = _columns(measurement, names, solution.bias)
    cap = np.array([limits[name] for name in names])
    cap[np.isinf(cap) & (seen < _LEAST_SEEN) & ~np.isin(names, list(extra))] = 0
    # Frozen weights make the falls comparable, and the larger variance keeps a missing peak from dominating.
    root = np.sqrt(problem.variance(np.maximum(problem.counts, a[problem.used] @ amounts), amounts))
    trials = search.best_additions(
        problem.system(a) / root[:, None],
        problem.observed / root,
        problem.padded(columns) / root[:, None],
        cap,
        preference=seen,
        count=_TRIALS,
    )
    return [Suggestion(names[trial.index], trial.fall, trial.amount, trial.capped) for trial in trials]


def _candidates(
    model: Model, amounts: Array, caps: Mapping[str, float], extra: Sequence[str]
) -> dict[str, float]:
    """Each ion that is not in the model yet, with the largest amount that it may have."""
    catalogue = model.measurement.catalogue
    offers = [(name, np.inf) for name in (*extra, *PLASMA_IONS, *natural_elements(), *catalogue.library)]
    if _floor(model.measurement) is not None:
        offers.append((BACKGROUND, np.inf))
    for name, amount in zip(model.names, amounts.tolist(), strict=True):
        if (element := catalogue.element(name)) and catalogue.can_bond(element):
            offers += [(element + partner, cap * amount) for partner, cap in caps.items()]
    taken, limits = {catalogue.identity(name) for name in model.names}, {}
    for name, limit in offers:
        if (identity := catalogue.identity(name)) not in taken:
            taken.add(identity)
            limits[name] = limit
    return limits


def _columns(measurement: Measurement, names: Sequence[str], bias: float) -> tuple[Array, Array]:
    """The candidates on the used masses, and how much of each those masses see."""
    columns = measurement.design(names).matrix(bias)[measurement.used]
    seen = (1 / measurement.spectrum.exposure[measurement.used]) @ columns
    return columns, np.minimum(seen, 1)
