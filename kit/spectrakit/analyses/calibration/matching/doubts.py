"""Say how far a match can be trusted."""

from collections.abc import Iterator

import numpy as np

from spectrakit.analyses.calibration.curve.models import References
from spectrakit.analyses.calibration.matching.growing import Match, distance_from_law_ppm
from spectrakit.analyses.calibration.matching.voting import Vote
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Array

#: On natural mixtures, the best rival had at most 0.29 of a right winner's votes, and 0.89 of a wrong one's.
_MOST_DOUBT = 0.7
#: A vote finds a few pairs among any dense peaks. So few convince only if they are much of the calibrant.
_FEWEST_OF_MANY = 10
_MUCH_OF_CALIBRANT = 0.6
_FAR_FROM_LAW_PPM = 2000.0
_PPM_PER_PERCENT = 1e4


def about_vote(vote: Vote) -> Iterator[Finding]:
    if vote.doubt > _MOST_DOUBT:
        rivals = [
            f"{offset:+.1f} ppm ({votes} votes)"
            for offset, votes in zip(vote.offsets_ppm, vote.votes, strict=True)
            if votes > _MOST_DOUBT * vote.votes[0]
        ]
        yield Finding(
            "warning",
            "ambiguous_match",
            f"The match is ambiguous: the axis may be off by {listing(rivals, last='or')}. The first is "
            "used, but a wrong series fits as well as the right one, and the intervals do not cover that. "
            "Name one known peak, or lower search_ppm.",
        )


def about_share(match: Match, ions_in_range: int) -> Iterator[Finding]:
    if match.is_convincing and len(match.pairs) < min(_FEWEST_OF_MANY, _MUCH_OF_CALIBRANT * ions_in_range):
        message = (
            f"Only {len(match.pairs)} of the calibrant's {ions_in_range} ions in this range match, which "
            "may be chance. Check that the calibrant is there, or name a peak."
        )
        yield Finding("warning", "weak_match", message)


def about_law(named: References) -> Iterator[Finding]:
    distance_ppm = distance_from_law_ppm(named)
    if distance_ppm > _FAR_FROM_LAW_PPM:
        message = (
            f"The named peaks lie {significant(distance_ppm / _PPM_PER_PERCENT)} % from the law. If the "
            "instrument should follow it, the names may all be shifted along a series, which the intervals "
            "do not cover."
        )
        yield Finding("warning", "far_from_law", message)


def about_match(match: Match, named: References, ion_mz: Array) -> Iterator[Finding]:
    if not len(match.pairs):
        message = (
            "No further peak matches the calibrant. Check the calibrant, the charge and the named peaks."
        )
        yield Finding("warning", "no_match", message)
        return
    matched = counted(len(match.pairs), "peak")
    if not match.is_convincing:
        message = (
            f"The match is weak: {matched}, where chance alone would give "
            f"{match.by_chance:.0f}, with errors of {significant(match.loo_ppm)} ppm. Check the calibrant "
            "and the named peaks. If the instrument is no better than that, raise search_ppm and "
            "max_window_ppm."
        )
        yield Finding("warning", "weak_match", message)
    mz = np.append(ion_mz[match.pairs.ion], named.mz)
    ions_covered = int(np.sum((ion_mz >= mz.min()) & (ion_mz <= mz.max())))
    yield Finding(
        "info",
        "matched",
        f"Matched {matched} to the calibrant. The references cover m/z {mz.min():.1f} to "
        f"{mz.max():.1f}, where it has {counted(ions_covered, 'ion')}.",
    )
