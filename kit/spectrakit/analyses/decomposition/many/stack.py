"""Many spectra in counts: their mean, their sums, and what their dimensions are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.many import blocks
from spectrakit.analyses.decomposition.model.spectrum import Spectrum
from spectrakit.analyses.decomposition.reading.scaling import Scaling
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion
from spectrakit.numerics.arrays import Indices

MOST_SAMPLES = 2000
_IMAGE_DIMS = ("x", "y", "line", "row", "column")

#: For some of a stack's dimensions, one index or several.
Places = Mapping[str, int | Indices]
#: Where variances come from: Poisson's law, the input, the scatter between neighbours, or nowhere sound.
NoiseSource = Literal["counting", "given", "scatter", "unknown"]


@dataclass(frozen=True, eq=False)
class Stack:
    """Spectra over any dimensions.

    Attributes
    ----------
    data
        ``signal``, and perhaps ``variance``, in their own unit, over `dims` and then ``mz``.
    scaling
        What turns them into counts.
    mean
        The mean spectrum in counts. Its variances are those of one spectrum.
    size
        The most spectra that any mass was measured in.
    """

    data: xr.Dataset
    scaling: Scaling
    mean: Spectrum
    size: float
    noise: NoiseSource

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(map(str, self.data["signal"].dims[:-1]))

    @property
    def count(self) -> int:
        """How many spectra there are."""
        return int(self.data["signal"].size // len(self.mean.mz))

    @property
    def is_lazy(self) -> bool:
        return bool(self.data["signal"].chunks)

    @property
    def _dims_but_time(self) -> list[str]:
        return [dim for dim in self.dims if dim != "time"]

    @property
    def is_image(self) -> bool:
        others = self._dims_but_time
        return len(self.dims) > 1 and (len(others) > 1 or others[0] in _IMAGE_DIMS)

    @property
    def sample_dim(self) -> str | None:
        """The dimension that runs over samples, if there is one."""
        others = self._dims_but_time
        if self.is_image or not others or self.data.sizes[others[0]] > MOST_SAMPLES:
            return None
        return others[0]

    @property
    def has_time(self) -> bool:
        """Whether it is one time series, or one for each sample."""
        return "time" in self.dims and (len(self.dims) == 1 or self.sample_dim is not None)

    @property
    def channel_labels(self) -> list[tuple[float, str]]:
        """Each mass with the element that its heading names, if the headings name any."""
        if "element" not in self.data.coords:
            return []
        elements = map(str, self.data["element"].values.tolist())
        return list(zip(self.mean.mz.tolist(), elements, strict=False))

    def sum_of_all(self) -> Spectrum:
        """A mass that some spectra lack is filled in with its mean."""
        return _sum_of_alike(self.mean, self.size)

    def sum_at(self, places: Places) -> Spectrum:
        """The sum of the spectra at these indices, and over the dimensions that have none."""
        part = self.data.isel(places)
        totals = blocks.totals(part["signal"].data, self.scaling.counts)
        variance = self.mean.variance
        if self.noise == "given":
            assert variance is not None
            given = blocks.totals(part["variance"].data).mean
            variance = np.where(given > 0, self.scaling.variance(given, totals.mean), variance)
        mean = replace(
            self.mean, counts=totals.mean, variance=variance, pileup=self.scaling.pileup(totals.mean)
        )
        return _sum_of_alike(mean, float(totals.count.max()) or 1)

    def places(self, labels: Mapping[str, float | str]) -> dict[str, int]:
        """The index for each label. A number goes to the nearest, or is an index if the labels are text."""
        return {dim: self._index_of(dim, label) for dim, label in labels.items()}

    def _index_of(self, dim: str, label: float | str) -> int:
        if dim not in self.dims:
            raise InputError(f"The spectra have no dimension {quoted(dim)}. {suggestion(dim, self.dims)}")
        labels = self.data[dim].values
        has_text = labels.dtype.kind == "U"
        if has_text and isinstance(label, str):
            if label not in labels:
                hint = suggestion(label, labels[:MOST_SAMPLES].tolist())
                raise InputError(f"There is no {dim} {quoted(label)}. {hint}")
            return int(np.argmax(labels == label))

        axis = np.arange(len(labels)) if has_text else labels.astype(float)
        mean_step = np.ptp(axis) / max(len(axis) - 1, 1)
        try:
            number = float(label)
        except (TypeError, ValueError):
            number = np.nan
        if not axis.min() - mean_step <= number <= axis.max() + mean_step:
            raise InputError(
                f"{dim} runs from {axis.min():g} to {axis.max():g}, so it has no {quoted(label)}."
            )
        return int(np.argmin(np.abs(axis - number)))


def _sum_of_alike(one: Spectrum, count: float) -> Spectrum:
    variance = None if one.variance is None else one.variance * count
    return replace(one, counts=one.counts * count, variance=variance)
