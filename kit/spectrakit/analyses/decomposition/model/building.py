"""From named components and their ties to a system of equations, refusing one that cannot be solved."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.model.catalogue import Catalogue
from spectrakit.analyses.decomposition.model.design import Design
from spectrakit.analyses.decomposition.model.problem import Noise, Problem, Ties
from spectrakit.analyses.decomposition.model.spectrum import Spectrum, nominal, within
from spectrakit.analyses.decomposition.settings import Tie
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted, runs
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns

#: A message that says where a component lies leaves out weaker peaks.
_LEAST_LISTED_ABUNDANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Measurement:
    """The spectrum, the masses in use, and all else that does not depend on the choice of components."""

    spectrum: Spectrum
    used: Mask
    noise: Noise
    catalogue: Catalogue
    split_halves: bool

    @property
    def counts(self) -> Array:
        """At the masses in use."""
        return self.spectrum.counts[self.used]

    @property
    def mz(self) -> Array:
        """The masses in use."""
        return self.spectrum.mz[self.used]

    def design(self, names: Sequence[str]) -> Design:
        patterns = [self.catalogue.pattern(name) for name in names]
        return Design(patterns, self.spectrum.mz, self.spectrum.exposure, self.split_halves)


@dataclass(frozen=True, eq=False)
class Model:
    """`names` label the amounts, and `unknown_names` the unknowns, which a fixed tie does not have."""

    measurement: Measurement
    names: tuple[str, ...]
    unknown_names: tuple[str, ...]
    problem: Problem

    def weighted_system(self, bias: float) -> Array:
        """The equations over the counting errors of the measured peaks, for use before there is a fit.

        The shape is (equations, unknowns). No amount is known yet, so a soft tie has a weight of 1.
        """
        problem = self.problem
        variance = np.append(problem.noise.counting(problem.counts), np.ones(problem.ties.soft_count))
        weighted: Array = problem.system_at(bias) / np.sqrt(variance)[:, None]
        return weighted


def measurement_of(
    spectrum: Spectrum,
    catalogue: Catalogue,
    *,
    masked: list[float],
    excess_variance: float,
    model_error: float,
    split_halves: bool,
) -> Measurement:
    """It uses the masses that were measured and are not `masked`."""
    used = ~np.isnan(spectrum.counts) & ~np.isin(spectrum.mz, nominal(masked))
    if not used.any():
        raise InputError("No measured mass is left to fit. Check the spectrum, masked and mz_range.")
    return Measurement(
        spectrum=spectrum,
        used=used,
        noise=_noise_of(spectrum, used, excess_variance, model_error),
        catalogue=catalogue,
        split_halves=split_halves,
    )


def _noise_of(spectrum: Spectrum, used: Mask, excess_variance: float, model_error: float) -> Noise:
    return Noise(
        excess=excess_variance,
        model_error=model_error,
        given=None if spectrum.variance is None else spectrum.variance[used],
        pileup=spectrum.pileup[used],
    )


def model_of(measurement: Measurement, names: Sequence[str], ties: Mapping[str, Tie]) -> Model:
    """The model with these components. It is refused if no data could determine every unknown."""
    _check_no_repeats(names, measurement.catalogue)
    for child, tie in ties.items():
        _check_tie(child, tie, names, ties)
    unknown_names = tuple(name for name in names if name not in ties or ties[name].sd)
    problem = Problem(
        design=measurement.design(names),
        used=measurement.used,
        counts=measurement.counts,
        noise=measurement.noise,
        ties=_tie_matrices(names, unknown_names, ties),
    )
    model = Model(measurement=measurement, names=tuple(names), unknown_names=unknown_names, problem=problem)
    _check_solvable(model)
    return model


def with_spectrum(model: Model, spectrum: Spectrum, present: Mask | None = None) -> Model:
    """The same model of another spectrum, on those of its used masses that are `present`."""
    before = model.measurement
    spectrum = within(spectrum, before.spectrum.mz[[0, -1]].tolist())
    used = before.used.copy()
    if present is not None:
        used[used] = present
    noise = _noise_of(spectrum, used, before.noise.excess, before.noise.model_error)
    measurement = replace(before, spectrum=spectrum, used=used, noise=noise)
    problem = replace(model.problem, used=used, counts=measurement.counts, noise=noise)
    return replace(model, measurement=measurement, problem=problem)


def parent_of(child: str, tie: Tie) -> str:
    """The parent that the tie names, or else the first element or isotope of the child: Ce for CeO."""
    if tie.parent:
        return tie.parent
    first_element = re.match(r"\[\w+\]|[A-Z][a-z]?", child)
    return first_element[0] if first_element else ""


def describe_entangled(model: Model, weighted: Array, entangled: Indices, rows: Indices | None = None) -> str:
    """Name the unknowns that cannot be separated, and their masses among the equations `rows`."""
    mz = model.measurement.mz
    their_rows = np.flatnonzero(weighted[: len(mz), entangled].any(axis=1))
    if rows is not None:
        their_rows = np.intersect1d(their_rows, rows)
    names = listing([model.unknown_names[index] for index in entangled], limit=30)
    if not len(their_rows):
        return f"none of them is a mass of {names}"
    noun = "masses" if len(their_rows) > 1 else "mass"
    text = f"{names} cannot be told apart on {noun} {runs(mz[their_rows])}"
    sharing = np.flatnonzero(weighted[their_rows].any(axis=0))
    others = [model.unknown_names[index] for index in np.setdiff1d(sharing, entangled)]
    return f"{text}, shared with {listing(others)}" if others else text


def _tie_matrices(names: Sequence[str], unknown_names: Sequence[str], ties: Mapping[str, Tie]) -> Ties:
    """A soft tie adds the equation child − ratio·parent = 0, and a fixed one sets child = ratio·parent."""
    place = {name: index for index, name in enumerate(names)}
    identity = np.eye(len(names))
    expand = identity.copy()
    rows = []
    parents = []
    ratio_sd = []
    for child, tie in ties.items():
        parent = place[parent_of(child, tie)]
        if tie.sd:
            rows.append(identity[place[child]] - tie.ratio * identity[parent])
            parents.append(parent)
            ratio_sd.append(tie.sd)
        else:
            expand[place[child], parent] = tie.ratio
    return Ties(
        expand=expand[:, [place[name] for name in unknown_names]],
        rows=np.reshape(rows, (len(rows), len(names))),
        parents=np.array(parents, np.intp),
        ratio_sd=np.array(ratio_sd),
    )


def _check_no_repeats(names: Sequence[str], catalogue: Catalogue) -> None:
    first_spelling: dict[Hashable, str] = {}
    for name in names:
        identity = catalogue.identity(name)
        if identity in first_spelling:
            raise InputError(
                f"components lists one ion twice, as {quoted(first_spelling[identity])} and {quoted(name)}."
            )
        first_spelling[identity] = name


def _check_tie(child: str, tie: Tie, names: Sequence[str], ties: Mapping[str, Tie]) -> None:
    parent = parent_of(child, tie)
    if child not in names:
        raise InputError(
            f"ties names {quoted(child)}, which is not in components. Add it, or remove the tie."
        )
    if parent not in names:
        raise InputError(
            f"{child} would be tied to {quoted(parent)}, which is not in components. Add that, or name "
            f"another as in ties={{{child!r}: {{'ratio': {tie.ratio:g}, 'parent': {names[0]!r}}}}}."
        )
    if parent in ties:
        raise InputError(
            f"ties: {child} cannot be tied to {parent}, which is tied itself. Name a free 'parent'."
        )


def _check_solvable(model: Model) -> None:
    weighted = model.weighted_system(0)
    unseen = [model.unknown_names[index] for index in np.flatnonzero(~weighted.any(axis=0))]
    if unseen:
        message = f"No measured peak belongs to {listing(unseen)}."
        if pattern := model.measurement.catalogue.pattern(unseen[0]):
            message += (
                f" {unseen[0]} lies at {runs(pattern.mz[pattern.abundance > _LEAST_LISTED_ABUNDANCE])}."
            )
        raise InputError(f"{message} Remove it, or unmask a mass.")
    entangled = entangled_unknowns(weighted)
    if len(entangled):
        raise InputError(
            f"The model is singular: {describe_entangled(model, weighted, entangled)}. Remove one, or tie it."
        )
