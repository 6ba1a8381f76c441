"""MixtureResolution: how many components a set of spectra holds, their spectra and their amounts."""

from collections.abc import Iterable
from typing import ClassVar

import xarray as xr

from spectrakit.analyses.mixtures.examples import EXAMPLES, MISPRINT_RESTORED, WITH_MISPRINT_RESTORED
from spectrakit.analyses.mixtures.findings import about_handed_on_stretch, findings_of
from spectrakit.analyses.mixtures.inputs import LIBRARY, PATTERNS, SPECTRA
from spectrakit.analyses.mixtures.methods import thesis
from spectrakit.analyses.mixtures.reporting import summary, tables
from spectrakit.analyses.mixtures.result import result_of
from spectrakit.analyses.mixtures.settings import MixtureSettings
from spectrakit.analyses.mixtures.stages import MixtureStages
from spectrakit.core.analysis import Analysis
from spectrakit.core.findings import Finding
from spectrakit.core.results import TableBuilders
from spectrakit.io.writing.spectra import as_msp


class MixtureResolution(Analysis[MixtureSettings]):
    """Find how many components a set of spectra holds, their pure spectra and their amounts.

    The result has ``estimated_rank``, ``spectrum`` over ``component`` and ``mz``, and ``share`` over
    ``sample`` and ``component``. With ``totals`` or a calibration it has ``amount`` and ``sensitivity``, and
    with a ``library`` each component's ``best_match``.
    """

    name = "mixtures"
    title = "Mixture resolution"
    declared_inputs = (SPECTRA, PATTERNS, LIBRARY)
    settings_class = MixtureSettings
    examples = EXAMPLES
    documents: ClassVar = {"spectra.msp": "Spectra as MSP"}
    headline_variables = ("estimated_rank", "overall_share", "lack_of_fit")

    antoine_temperature = staticmethod(thesis.antoine_temperature)

    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Resolve the spectra. Ask for `result` and `findings` instead, which are remembered."""
        stages = self._stages()
        about_window = about_handed_on_stretch(self.state.chain_settings())
        result = result_of(stages)
        findings = [*about_window, *findings_of(stages, result)]
        if "spectra" in self.state.borrowed and self.state.example in WITH_MISPRINT_RESTORED:
            findings.append(MISPRINT_RESTORED)
        return result, findings

    def _stages(self) -> MixtureStages:
        self.state.require_inputs()
        return MixtureStages(self)

    def headline(self) -> str:
        """The components with their shares of the signal, and the amounts' error or the lack of fit."""
        return summary.headline(self.result)

    def table_builders(self) -> TableBuilders:
        """For each table, the function that makes it: the components first, and a summary last."""
        return tables.table_builders(self.result)

    def figure_data(self) -> xr.Dataset:
        """What the figures draw.

        Returns
        -------
        xarray.Dataset
            The result. For one run it also has the whole chromatogram, as ``run_time`` and ``run_total``,
            and the ends of the ``window`` that was resolved.
        """
        result = self.result
        stages = self._stages()
        if "time" not in result.coords or stages.whole().runs is not None:
            return result
        return result.assign(
            run_time=("run_scan", stages.whole().time),
            run_total=("run_scan", stages.whole_total()),
            window=("side", self.settings.window_s or result["time"].values[[0, -1]]),
        )

    def offered_documents(self) -> list[str]:
        """``spectra.msp``, if there are mass spectra to put in it."""
        return [] if self.is_waiting or "mz" not in self.result.dims else list(self.documents)

    def document(self, name: str) -> bytes:
        """A file for another program.

        Parameters
        ----------
        name
            ``"spectra.msp"``: the resolved spectra, with any negative value as 0, for a library search.

        Returns
        -------
        bytes
            The file's content.

        Raises
        ------
        InputError
            If there is no such document, or the spectra are not mass spectra.
        """
        if name not in self.documents:
            return super().document(name)
        spectra = self.result["spectrum"].reset_coords(drop=True).clip(0)
        return as_msp(spectra.assign_coords(component=summary.titles(self.result)))
