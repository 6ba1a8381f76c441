"""From named components and the settings to a system of equations, refusing one that cannot be solved."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.model.catalogue import Catalogue
from spectrakit.analyses.decomposition.model.design import Design
from spectrakit.analyses.decomposition.model.problem import Noise, Problem, Ties
from spectrakit.analyses.decomposition.reading.table import Spectrum, nominal
from spectrakit.analyses.decomposition.settings import DecompositionSettings, Tie
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted, runs
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns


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
        return self.spectrum.counts[self.used]

    @property
    def mz(self) -> Array:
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
        """The equations, weighted by the measured counts, for use before there is a fit."""
        problem = self.problem
        system = problem.system(problem.design.matrix(bias))
        return (
            system
            / np.sqrt(np.append(problem.noise.counting(problem.counts), np.ones(len(problem.ties.sd))))[
                :, None
            ]
        )


def measurement_of(
    spectrum: Spectrum,
    catalogue: Catalogue,
    masked: list[float],
    excess: float,
    model_error: float,
    halves: str,
) -> Measurement:
    used = ~np.isnan(spectrum.counts) & ~np.isin(spectrum.mz, nominal(masked))
    if not used.any():
        raise InputError("No measured mass is left to fit. Check the spectrum, masked and mz_range.")
    given = None if spectrum.variance is None else spectrum.variance[used]
    noise = Noise(excess, model_error, given, spectrum.pileup[used])
    return Measurement(spectrum, used, noise, catalogue, halves == "split")


def model_of(measurement: Measurement, names: Sequence[str], ties: Mapping[str, Tie]) -> Model:
    _refuse_repeats(names, measurement.catalogue)
    tied, unknown_names = _ties(list(names), ties)
    problem = Problem(
        measurement.design(names), measurement.used, measurement.counts, measurement.noise, tied
    )
    model = Model(measurement, tuple(names), unknown_names, problem)
    weighted = model.weighted_system(0)
    if unseen := [name for name, column in zip(unknown_names, weighted.T, strict=True) if not column.any()]:
        pattern = measurement.catalogue.pattern(unseen[0])
        place = f" {unseen[0]} lies at {runs(pattern.mz[pattern.abundance > 1e-4])}." if pattern else ""
        raise InputError(
            f"No measured peak belongs to {listing(unseen)}.{place} Remove it, or unmask a mass."
        )
    if len(stuck := entangled_unknowns(weighted)):
        raise InputError(
            f"The model is singular: {confusion(model, weighted, stuck)}. Remove one, or tie it."
        )
    return model


def confusion(model: Model, weighted: Array, stuck: Indices, rows: Indices | None = None) -> str:
    """Name the unknowns that cannot be separated, and their masses among the equations `rows`."""
    mz = model.measurement.mz
    touched = np.flatnonzero(weighted[: len(mz), stuck].any(axis=1))
    masses = mz[touched if rows is None else np.intersect1d(touched, rows)]
    names = listing([model.unknown_names[index] for index in stuck], limit=30)
    if not len(masses):
        return f"none of them is a mass of {names}"
    text = f"{names} cannot be told apart on mass{'es' if len(masses) > 1 else ''} {runs(masses)}"
    there = np.flatnonzero(weighted[np.searchsorted(mz, masses)].any(axis=0))
    others = [model.unknown_names[index] for index in np.setdiff1d(there, stuck)]
    return f"{text}, shared with {listing(others)}" if others else text


def parent_of(child: str, tie: Tie) -> str:
    first_element = re.match(r"\[\w+\]|[A-Z][a-z]?|", child)
    return tie.parent or (first_element[0] if first_element else "")


def fitted_bias(settings: DecompositionSettings) -> float | None:
    """The mass bias to hold, or None to fit it."""
    return None if settings.mass_bias == "fit" else float(settings.mass_bias)


def _refuse_repeats(names: Sequence[str], catalogue: Catalogue) -> None:
    seen: dict[object, str] = {}
    for name in names:
        if (identity := catalogue.identity(name)) in seen:
            raise InputError(
                f"components lists one ion twice, as {quoted(seen[identity])} and {quoted(name)}."
            )
        seen[identity] = name


def _ties(names: list[str], ties: Mapping[str, Tie]) -> tuple[Ties, tuple[str, ...]]:
    identity = np.eye(len(names))
    expand, rows, parents, sd = identity.copy(), [], [], []
    for child, tie in ties.items():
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
        if tie.sd:
            rows.append(identity[names.index(child)] - tie.ratio * identity[names.index(parent)])
            parents.append(names.index(parent))
            sd.append(tie.sd)
        else:
            expand[names.index(child), names.index(parent)] = tie.ratio
    free = [index for index, name in enumerate(names) if name not in ties or ties[name].sd]
    tied = Ties(
        expand[:, free], np.reshape(rows, (len(rows), len(names))), np.array(parents, np.intp), np.array(sd)
    )
    return tied, tuple(names[index] for index in free)
