"""Decide which peaks are fitted together, and to which samples. A lone peak is a group of one."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.numerics.arrays import Array, Indices, Mask

_LARGEST_GROUP = 8


@dataclass(frozen=True, eq=False)
class Groups:
    """`of_peak` is each peak's group. The other arrays lie over groups.

    A group's own peaks begin at `first_peak`. Its fit takes `fitted_count` peaks from `first_fitted`, which
    may include a neighbour on either side, and the samples from `first_sample` to `last_sample`.
    """

    of_peak: Indices
    first_peak: Indices
    first_fitted: Indices
    fitted_count: Indices
    first_sample: Indices
    last_sample: Indices

    def __len__(self) -> int:
        return len(self.first_peak)

    def containing(self, peaks: Mask) -> Mask:
        """Which groups have any of these peaks."""
        return np.bincount(self.of_peak, peaks, len(self)) > 0


def group_peaks(profile: Profile, survey: Survey, fit_reach: float) -> Groups:
    """Join the peaks that overlap. A fit goes `fit_reach` FWHM beyond the outer two, or to the valley.

    A long chain is cut into parts. Each is fitted with the peak beyond each cut, whose tail reaches into it.
    """
    extents = survey.extents
    starts_group = _with_long_chains_cut(
        starts_chain=~np.roll(survey.joins_next, 1), valley_before=profile.background.smooth[extents.first]
    )
    first_peak = np.flatnonzero(starts_group)
    last_peak = first_peak + np.diff(np.append(first_peak, len(starts_group))) - 1
    # The very last peak joins none, so the index −1 does no harm.
    first_fitted = first_peak - survey.joins_next[first_peak - 1]
    last_fitted = last_peak + survey.joins_next[last_peak]

    position = survey.positions["centroid"].value
    reach = fit_reach * survey.rough_fwhm
    first_in_reach = np.searchsorted(profile.x, (position - reach)[first_fitted])
    last_in_reach = np.searchsorted(profile.x, (position + reach)[last_fitted], "right") - 1
    return Groups(
        of_peak=np.cumsum(starts_group) - 1,
        first_peak=first_peak,
        first_fitted=first_fitted,
        fitted_count=last_fitted - first_fitted + 1,
        first_sample=np.maximum(first_in_reach, extents.first[first_fitted]),
        last_sample=np.minimum(last_in_reach, extents.last[last_fitted]),
    )


def _with_long_chains_cut(starts_chain: Mask, valley_before: Array) -> Mask:
    """Which peaks start a group, once each long chain is cut at the lowest valley of its middle half."""
    starts_group = starts_chain.copy()
    while True:
        firsts = np.flatnonzero(starts_group)
        sizes = np.diff(np.append(firsts, len(starts_group)))
        is_too_long = sizes > _LARGEST_GROUP
        if not is_too_long.any():
            return starts_group
        for first, size in zip(firsts[is_too_long], sizes[is_too_long], strict=True):
            start = first + size // 4
            stop = first + size - size // 4
            starts_group[start + np.argmin(valley_before[start:stop])] = True


def tallest_groups(survey: Survey, groups: Groups, count: int) -> Mask:
    """The `count` groups that tell most about the shape: the tallest, but clipped or truncated ones last."""
    chosen = np.zeros(len(groups), bool)
    if len(groups):
        is_flawed = groups.containing(survey.clipped | survey.truncated)
        height = np.maximum.reduceat(survey.height.value, groups.first_peak)
        chosen[np.lexsort((-height, is_flawed))[:count]] = True
    return chosen
