"""What each sample is for, and which internal standard each component has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.decomposition.concentrations.names import SPIKED, best_matches
from spectrakit.analyses.decomposition.concentrations.samples import Samples
from spectrakit.analyses.decomposition.concentrations.standards import Known
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.numerics.arrays import Array, Indices, Mask

_BLANK = re.compile(r"(?:(?<![A-Za-z])(?i:blank|blk)|Blank|Blk|BLK|BLANK)(?![a-z])")
_LADDER = 3


@dataclass(frozen=True, eq=False)
class Roles:
    """`internal` is each component's internal standard, or −1. The rest lie over the samples.

    `internal_value` is that element's concentration, over samples and components. It is 1 for solutions.
    """

    is_laser: bool
    calibrates: Mask
    is_blank: Mask
    dilution: Array
    internal: Indices
    internal_value: Array
    internal_sd: Array

    def words(self, known: Known | None) -> list[str]:
        is_listed = np.zeros(len(self.is_blank), bool) if known is None else known.of_sample >= 0
        kinds = np.select(
            [self.is_blank, self.calibrates, is_listed], ["blank", "standard", "check"], "unknown"
        )
        return list(kinds.tolist())


def roles_of(solved: Solved, samples: Samples, known: Known | None, settings: DecompositionSettings) -> Roles:
    names, shape = samples.names, (len(samples.names), len(solved.total.model.names))
    internal = _internal_standards(solved, settings.internal_standard or [])
    value, sd = np.full(shape, np.nan), np.zeros(shape)
    calibrates, is_listed, is_spiked = np.zeros((3, len(names)), bool)
    levels = 0
    if known is not None:
        value, sd = (
            known.for_samples(known.value)[:, internal],
            np.nan_to_num(known.for_samples(known.sd))[:, internal],
        )
        calibrates = np.isin(known.of_sample, _chosen(known, settings.standard, names))
        is_listed, is_spiked = known.of_sample >= 0, np.nansum(known.for_samples(known.value), axis=1) > 0
        levels = len(set(known.of_sample[calibrates].tolist()))
    stated = settings.internal_concentration
    is_laser = settings.sampling == "laser"
    if settings.sampling == "auto":
        own = value[:, internal >= 0]
        is_stated = bool(np.isfinite(own[calibrates]).any())
        differs = is_stated and any(len(set(each[each > 0].tolist())) > 1 for each in own.T)
        # A solution's uptake looks like a gas blank, but it comes with a ladder of standards.
        has_gas_blank = np.isfinite(samples.ends[:, 0, 0]).any() and (is_stated or levels < _LADDER)
        is_laser = bool(has_gas_blank or differs or stated is not None)
    if is_laser and stated is not None:
        if len(set(internal.tolist())) > 1:
            raise InputError("internal_concentration needs a single internal_standard.")
        given = _for_each(names, stated, "internal_concentration")[:, None]
        # One number is for the unknowns, whereas a name overrules the table.
        overrules = np.isfinite(given) & (
            np.isnan(value) & ~calibrates[:, None] | isinstance(stated, Mapping)
        )
        value, sd = np.where(overrules, given, value), np.where(overrules, 0, sd)
    is_unused = (internal < 0) | (not is_laser)
    value, sd = np.where(is_unused, 1, np.where(value > 0, value, np.nan)), np.where(is_unused, 0, sd)

    is_blank = _blanks(solved, names, settings.blanks, is_laser | is_spiked)
    dilution = np.nan_to_num(_for_each(names, settings.dilution, "dilution"), nan=1)
    if not isinstance(settings.dilution, Mapping):
        dilution[is_listed | is_blank] = 1
    return Roles(is_laser, calibrates, is_blank, dilution, internal, value, sd)


def _chosen(known: Known, wanted: list[str] | None, samples: Sequence[str]) -> list[int]:
    if not wanted:
        return list(range(len(known.names)))
    places = best_matches(wanted, known.names).tolist()
    for name, place in zip(wanted, places, strict=True):
        if place < 0:
            raise InputError(
                f"standard names {quoted(name)}, which the table lacks. {suggestion(name, known.names)}"
            )
        if place not in known.of_sample:
            raise InputError(
                f"No sample's name contains the standard {quoted(name)}. They are {listing(samples, 6)}."
            )
    return list(places)


def _internal_standards(solved: Solved, wanted: list[str]) -> Indices:
    names, mz = solved.total.model.names, solved.total.model.measurement.spectrum.mz
    places = []
    for given in wanted:
        # 43Ca and Ca43 mean the element.
        name = given if given in names else re.sub(r"[\d\s]", "", given).capitalize()
        if name not in names:
            raise InputError(
                f"internal_standard is {quoted(given)}, which is not in components. {suggestion(name, names)}"
            )
        places.append(names.index(name))
    if not places:
        return np.full(len(names), -1, np.intp)
    main = mz[np.argmax(solved.total.fractions, axis=0)]
    return np.array([min(places, key=lambda at: abs(main[at] - own)) for own in main], np.intp)


def _blanks(solved: Solved, names: Sequence[str], wanted: list[str] | None, never: Mask) -> Mask:
    """A sample that is `never` a blank by its name alone may still be named as one."""
    if wanted is not None:
        return np.isfinite(_for_each(names, dict.fromkeys(wanted, 1.0), "blanks"))
    data = solved.stack.data
    kinds = data["sample_type"].values.tolist() if "sample_type" in data.coords else [""] * len(names)
    called = [
        bool(_BLANK.search(f"{name} {kind}")) and not SPIKED.search(name)
        for name, kind in zip(names, kinds, strict=True)
    ]
    return np.where(never, False, called)


def _for_each(samples: Sequence[str], given: float | Mapping[str, float], setting: str) -> Array:
    """NaN for a sample that none of the names is in."""
    if not isinstance(given, Mapping):
        return np.full(len(samples), given)
    for name in given:
        if best_matches(samples, [name]).max() < 0:
            raise InputError(
                f"{setting} names {quoted(name)}, which no sample's name contains. "
                f"{suggestion(name, samples)}"
            )
    return np.array([*given.values(), np.nan])[best_matches(samples, given)]
