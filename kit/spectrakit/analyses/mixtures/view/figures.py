"""A resolution's figures: the run, profiles, mirrored spectra, rank, triangle and residuals."""

import numpy as np
import xarray as xr
from bokeh.layouts import row

from spectrakit.analyses.mixtures.view.diagnostics import RankPanel, ResidualPanel, TrianglePanel
from spectrakit.analyses.mixtures.view.profiles import OverviewPanel, ProfilePanel
from spectrakit.analyses.mixtures.view.spectra import SpectraPanel
from spectrakit.core.results import arrays_of
from spectrakit.ui.figures import theme
from spectrakit.ui.figures.base import Figures, stacked

_COLOURS = (theme.BLUE, theme.VERMILION, theme.GREEN, theme.PURPLE, theme.ORANGE, theme.SKY, theme.YELLOW)


class MixtureFigures(Figures):
    def __init__(self) -> None:
        self.overview = OverviewPanel()
        self.profiles = ProfilePanel()
        self.spectra = SpectraPanel()
        self.rank = RankPanel()
        self.triangle = TrianglePanel()
        self.residuals = ResidualPanel()
        small = row([self.rank.plot, self.triangle.plot, self.residuals.plot], sizing_mode="stretch_width")
        self.layout = stacked([self.overview.plot, self.profiles.plot, self.spectra.plot, small])

    def show(self, result: xr.Dataset) -> None:
        values = arrays_of(result)
        axis = result[result["spectrum"].dims[1]]
        colours = np.resize(_COLOURS, result.sizes["component"])
        self.overview.show(values)
        self.profiles.show(result, values, colours)
        self.spectra.show(result, values, axis, colours)
        self.rank.show(values)
        self.triangle.show(values, axis.values, colours)
        self.residuals.show(values, axis)
