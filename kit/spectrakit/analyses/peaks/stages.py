"""From a trace and the settings to the measured peaks, in stages that are remembered."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.broadening import is_broadened
from spectrakit.analyses.peaks.methods.doubts import AreaDoubts, area_doubts
from spectrakit.analyses.peaks.methods.fits import Fits, best_shape, fit_all_shapes, fit_shape
from spectrakit.analyses.peaks.methods.groups import Groups, group_peaks, tallest_groups
from spectrakit.analyses.peaks.methods.profile import Profile, prepare_profile
from spectrakit.analyses.peaks.methods.reported import Reported, choose_values
from spectrakit.analyses.peaks.methods.survey import Survey, survey_peaks
from spectrakit.analyses.peaks.reading.spectrum import Spectrum, spectrum_from_slits, spectrum_from_table
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.core.errors import InputError
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.detection import EditedTops, Extents, delimit, edit_tops, find_tops
from spectrakit.numerics.signal.line_shapes import SHAPES

_MOST_PEAKS = 200_000
#: A threshold matters to a peak if it takes this share of the area.
_NOTICEABLE_LOSS = 0.02


@dataclass(frozen=True, eq=False)
class MeasuredPeaks:
    """All that the stages find in a profile.

    Attributes
    ----------
    ranking
        Every shape's fits to the tallest groups.
    fits
        Those of the chosen `shape`, to the groups that need one.
    unused_edits
        The added and removed positions that had no effect.
    """

    profile: Profile
    survey: Survey
    groups: Groups
    ranking: dict[str, Fits]
    shape: str
    fits: Fits
    doubts: AreaDoubts
    broadened: Mask
    reported: Reported
    unused_edits: Array

    def __len__(self) -> int:
        return len(self.groups.of_peak)

    @property
    def noise(self) -> Array:
        """The baseline's standard deviation under each peak."""
        return self.profile.background.noise[self.survey.extents.top]

    @property
    def warned(self) -> dict[str, Mask]:
        """The peaks that each warning concerns, by its code."""
        survey = self.survey
        summed_area = np.abs(survey.areas["trapezoid"].value)
        return {
            "clipped": survey.clipped,
            "truncated": survey.truncated,
            "missing_samples": survey.lacks_samples,
            "thresholded": self.doubts.below_threshold > _NOTICEABLE_LOSS * summed_area,
            "broadened": self.broadened,
            "overlapped": survey.disturbed & ~self.reported.is_fitted,
            "no_area": ~self.reported.area.is_known,
            "centroid_instead": self.reported.centroid_instead,
        }


class PeakStages(Stages[PeakSettings]):
    """The steps of `PeakShapes`, in order. All after the first need a spectrum that is a profile."""

    @stage
    def spectrum(self) -> Spectrum:
        settings = self.settings
        if settings.beam_width is not None:
            return spectrum_from_slits(settings.beam_width, settings)
        return spectrum_from_table(self.inputs["spectrum"], settings.spectrum_type)

    @stage
    def profile(self) -> Profile:
        spectrum = self.spectrum()
        settings = self.settings
        return prepare_profile(
            spectrum.x,
            -spectrum.y if settings.invert else spectrum.y,
            has_only_peaks=spectrum.has_only_peaks,
            baseline=settings.baseline,
            node_spacing=settings.baseline_fwhms,
            expected_fwhm=settings.expected_fwhm,
            known_noise=settings.noise_sd,
            known_gain=settings.noise_gain,
        )

    @stage
    def tops(self) -> EditedTops:
        profile = self.profile()
        settings = self.settings
        tops = find_tops(profile.background, settings.min_snr, settings.min_height, profile.width)
        if len(tops) > _MOST_PEAKS:
            raise InputError(
                f"There are {len(tops):,} peaks, and the limit is {_MOST_PEAKS:,}. "
                "Raise min_snr or min_height."
            )
        added = np.array(settings.added_peaks)
        removed = np.array(settings.removed_peaks)
        return edit_tops(tops, profile.x, added, removed, profile.width)

    @stage
    def extents(self) -> Extents:
        profile = self.profile()
        return delimit(profile.background.smooth, self.tops().tops, profile.width)

    @stage
    def survey(self) -> Survey:
        settings = self.settings
        return survey_peaks(self.profile(), self.extents(), settings.area_reach, settings.measuring_height)

    @stage
    def groups(self) -> Groups:
        return group_peaks(self.profile(), self.survey(), self.settings.fit_reach)

    @stage
    def groups_to_rank(self) -> Mask:
        return tallest_groups(self.survey(), self.groups(), self.settings.ranked_peaks)

    @stage
    def ranking(self) -> dict[str, Fits]:
        return fit_all_shapes(self.profile(), self.survey(), self.groups(), self.groups_to_rank())

    @stage
    def shape(self) -> str:
        chosen = self.settings.peak_shape
        return best_shape(self.ranking()) if chosen == "auto" else chosen

    @stage
    def groups_to_fit(self) -> Mask:
        settings = self.settings
        groups = self.groups()
        if "fit" in (settings.area_method, settings.position_method):
            return np.ones(len(groups), bool)
        return groups.containing(self.survey().disturbed & settings.fit_overlaps)

    @stage
    def fits(self) -> Fits:
        shape = SHAPES[self.shape()]
        return fit_shape(self.profile(), self.survey(), self.groups(), self.groups_to_fit(), shape)

    @stage
    def doubts(self) -> AreaDoubts:
        reach = self.settings.area_reach
        return area_doubts(self.profile(), self.survey(), self.groups(), self.ranking(), reach)

    @stage
    def broadened(self) -> Mask:
        ranking = self.ranking()
        return is_broadened(self.survey(), ranking[best_shape(ranking)])

    @stage
    def peaks(self) -> MeasuredPeaks:
        settings = self.settings
        reported = choose_values(
            self.survey(),
            self.fits(),
            self.shape(),
            self.doubts(),
            position_method=settings.position_method,
            area_method=settings.area_method,
            fit_overlaps=settings.fit_overlaps,
        )
        return MeasuredPeaks(
            profile=self.profile(),
            survey=self.survey(),
            groups=self.groups(),
            ranking=self.ranking(),
            shape=self.shape(),
            fits=self.fits(),
            doubts=self.doubts(),
            broadened=self.broadened(),
            reported=reported,
            unused_edits=self.tops().unused,
        )

    @stage
    def ranking_of_group(self, group: int) -> dict[str, Fits]:
        """Every shape's fit to one group, for the close-up of a peak that is not among the tallest."""
        groups = self.groups()
        return fit_all_shapes(self.profile(), self.survey(), groups, np.arange(len(groups)) == group)
