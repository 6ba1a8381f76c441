"""The interferences and elements that a model lacks, found by how far each would lower χ².

A molecule or a doubly charged ion may have at most a fraction of its element's amount, its *cap*. Without
the caps, unlikely ions such as NdC win over the oxides that are really there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.estimators.likelihood import fit_likelihood
from spectrakit.analyses.decomposition.estimators.search import best_additions
from spectrakit.analyses.decomposition.estimators.starting_elements import (
    LEAST_SEEN_SHARE,
    background_floor,
    candidates_on_masses,
)
from spectrakit.analyses.decomposition.model.building import Model, model_of
from spectrakit.analyses.decomposition.model.component import BACKGROUND
from spectrakit.analyses.decomposition.settings import DEFAULT_CAPS, MAX_COMPONENTS, Tie
from spectrakit.chem.isotopes import natural_elements
from spectrakit.numerics.arrays import Array

#: Made by the plasma, the air, the water and the acids, so no fitted element limits them.
# fmt: off
PLASMA_IONS = (
    "Ar2", "Ar2H", "ArO", "ArOH", "ArN", "ArC", "ArH", "ArCl", "ArS", "ClO", "ClOH", "Cl2",
    "N2", "N2H", "NO", "NOH", "O2", "O2H", "CO", "CO2", "CO2H", "SO", "SO2",
)
# fmt: on
MOST_SUGGESTIONS = 20
_TRIALS_PER_STEP = 6
_RUNNERS_UP_PER_STEP = 2


@dataclass(frozen=True)
class Suggestion:
    """An ion with its fall in χ² and its amount, which may be `capped`.

    `rival` is the suggestion that a runner-up lost to, or empty if it only fell short.
    """

    name: str
    fall: float
    amount: float
    capped: bool
    rival: str = ""


@dataclass(frozen=True, eq=False)
class Suggestions:
    """Those `accepted` are in the order of adding, and each is scored with those before it in the model."""

    accepted: list[Suggestion]
    runners_up: list[Suggestion]


def suggest(
    model: Model,
    *,
    ties: Mapping[str, Tie],
    bias: float | None,
    caps: Mapping[str, float],
    least_fall: float,
    extra: Sequence[str],
) -> Suggestions:
    """Add the best candidate for as long as χ² falls by `least_fall`.

    The runners-up are those that would have been added but for a winner, and in the end those that reach half
    of `least_fall`. `caps` changes the default caps, and `extra` names further candidates, which have none.
    """
    all_caps = {**DEFAULT_CAPS, **caps}
    accepted: list[Suggestion] = []
    runners_up: dict[str, Suggestion] = {}
    while len(accepted) < MOST_SUGGESTIONS and len(model.names) < MAX_COMPONENTS:
        ranked = _best_candidates(model, bias, all_caps, extra)
        if not ranked or ranked[0].fall < least_fall:
            for near_miss in ranked[:_RUNNERS_UP_PER_STEP]:
                if near_miss.fall >= least_fall / 2:
                    runners_up.setdefault(near_miss.name, near_miss)
            break
        winner, *losers = ranked
        for loser in losers[:_RUNNERS_UP_PER_STEP]:
            if loser.fall >= least_fall:
                runners_up.setdefault(loser.name, replace(loser, rival=winner.name))
        accepted.append(winner)
        model = model_of(model.measurement, [*model.names, winner.name], ties)
    never_added = [each for each in runners_up.values() if each.name not in model.names]
    return Suggestions(accepted=accepted, runners_up=never_added)


def _best_candidates(
    model: Model, bias: float | None, caps: Mapping[str, float], extra: Sequence[str]
) -> list[Suggestion]:
    """The few that would lower χ² most if each were added alone, best first."""
    problem = model.problem
    solution = fit_likelihood(problem, bias)
    fractions = problem.design.matrix(solution.bias)
    amounts = problem.amounts(solution.unknowns)

    largest_by_name = _largest_amounts(model, amounts, caps, extra)
    names = list(largest_by_name)
    largest = np.array(list(largest_by_name.values()))
    candidates = candidates_on_masses(model.measurement, names, solution.bias)
    is_hardly_seen = candidates.seen_share < LEAST_SEEN_SHARE
    largest[np.isinf(largest) & is_hardly_seen & ~np.isin(names, list(extra))] = 0

    # Frozen weights make the falls comparable, and the larger variance keeps a missing peak from dominating.
    predicted = fractions[problem.used] @ amounts
    sd = np.sqrt(problem.variance(np.maximum(problem.counts, predicted), amounts))
    trials = best_additions(
        design=problem.system(fractions) / sd[:, None],
        observed=problem.observed / sd,
        candidates=problem.padded(candidates.columns) / sd[:, None],
        caps=largest,
        preference=candidates.seen_share,
        count=_TRIALS_PER_STEP,
    )
    return [
        Suggestion(name=names[trial.index], fall=trial.fall, amount=trial.amount, capped=trial.capped)
        for trial in trials
    ]


def _largest_amounts(
    model: Model, amounts: Array, caps: Mapping[str, float], extra: Sequence[str]
) -> dict[str, float]:
    """Each ion that is not in the model yet, with the largest amount that it may have.

    An ion that is offered twice, as ArO is when Ar is fitted, keeps its first limit.
    """
    catalogue = model.measurement.catalogue
    uncapped = [*extra, *PLASMA_IONS, *natural_elements(), *catalogue.library]
    if background_floor(model.measurement) is not None:
        uncapped.append(BACKGROUND)
    offers = [(name, np.inf) for name in uncapped]
    for name, amount in zip(model.names, amounts.tolist(), strict=True):
        element = catalogue.element(name)
        if element and catalogue.can_bond(element):
            offers += [(element + partner, cap * amount) for partner, cap in caps.items()]

    taken = {catalogue.identity(name) for name in model.names}
    largest = {}
    for name, limit in offers:
        identity = catalogue.identity(name)
        if identity not in taken:
            taken.add(identity)
            largest[name] = limit
    return largest
