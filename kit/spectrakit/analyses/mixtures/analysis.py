"""MixtureResolution: how many components a set of spectra holds, their spectra and their amounts."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.mixtures import findings as advice
from spectrakit.analyses.mixtures import result as labelling
from spectrakit.analyses.mixtures.examples import EXAMPLES, RESTORED, synthetic_run
from spectrakit.analyses.mixtures.inputs import LIBRARY, PATTERNS, SPECTRA
from spectrakit.analyses.mixtures.methods import amounts, errors, known, preparing, thesis
from spectrakit.analyses.mixtures.methods import matching as library
from spectrakit.analyses.mixtures.methods.blind import ambiguity
from spectrakit.analyses.mixtures.methods.matrix import Matrix, matrix_of, windowed
from spectrakit.analyses.mixtures.methods.solution import (
    Route,
    Solution,
    count_of,
    estimator_for,
    resolved,
    rotated,
)
from spectrakit.analyses.mixtures.reporting import summary
from spectrakit.analyses.mixtures.settings import MixtureSettings
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables
from spectrakit.io.writing.spectra import as_msp

_MOST_FOR_THESIS = 200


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
        s = self.settings
        raw, matrix = self._prepared()
        findings = [*matrix.findings, *self.cached(preparing.about_tops, raw)]
        used = known.fitted_channels(matrix, s.fit_peaks if "patterns" in self.inputs else [])
        solution, variables = (
            self._known(matrix, used) if "patterns" in self.inputs else self._blind(raw, matrix)
        )
        found = self.cached(
            errors.conditional, solution, used, s.weight_by_noise or "patterns" not in self.inputs
        )
        variables = labelling.of_solution(matrix, solution, found) | variables
        if (scale := amounts.scale_of(matrix, solution, found.covariance, s)) is not None:
            unit = s.totals_unit or "totals' unit"
            variables |= labelling.of_amounts(
                solution, found, scale, amounts.totals_of(matrix, s.totals), unit
            )
        if "library" in self.inputs:
            spectra = self.cached(library.library_of, self.inputs["library"])
            hits = self.cached(library.searched, spectra, matrix, solution.s, s.match_range, s.match_masked)
            variables |= labelling.of_hits(matrix, solution, hits)
        if s.effusion_standard:
            variables |= labelling.of_effusion(raw, solution, s.effusion_standard)
        result = xr.Dataset(variables).set_coords([name for name in ("time", "run") if name in variables])
        if "patterns" in self.inputs:
            findings += known.about_unseen(self._patterns(), matrix, solution.s)
        else:
            findings += advice.about_blind(matrix, self._noisy(raw, matrix), solution, result, s)
        is_restored = "spectra" in self.state.borrowed and self.state.example in (
            "monteiro",
            "known_patterns",
        )
        return result, [
            *advice.about_fit(matrix, solution, result, s),
            *advice.about_amounts(result, scale, s),
            *findings,
            *[RESTORED] * is_restored,
        ]

    def _whole(self) -> Matrix:
        self.state.require_inputs()
        s = self.settings
        if "spectra" not in self.inputs:
            return self.cached(synthetic_run, s.separation_s, s.seed)
        whole = self.cached(matrix_of, self.inputs["spectra"], s.merge_tolerance)
        if "patterns" not in self.inputs:
            return whole
        return self.cached(known.with_absent_peaks, whole, self._patterns(), s.merge_tolerance or 0.25)

    def _patterns(self) -> Matrix:
        return self.cached(_patterns_of, self.inputs["patterns"], self.settings.merge_tolerance)

    def _prepared(self) -> tuple[Matrix, Matrix]:
        """Before and after any smoothing in time."""
        s = self.settings
        matrix = self.cached(
            preparing.without_background,
            self._whole(),
            s.background_sample,
            s.background_markers,
            s.rescale_to_background,
        )
        matrix = self.cached(
            preparing.selected, self.cached(windowed, matrix, s.window_s), s.mz_range, s.masked, s.drop_air
        )
        raw = self.cached(preparing.with_noise, matrix, s.added_noise, s.seed)
        return raw, self.cached(preparing.smoothed, raw, s.time_degree)

    def _noisy(self, raw: Matrix, matrix: Matrix) -> preparing.Noisy:
        s = self.settings
        # Up to eight components the noise does not depend on their number, so it need not be found again.
        least_rank = (s.n_components or 0) if (s.n_components or 0) > 8 else 0
        return self.cached(preparing.noise_of, raw, matrix, s.noise, s.added_noise, least_rank)

    def _blind(self, raw: Matrix, matrix: Matrix) -> tuple[Solution, Variables]:
        s, noisy = self.settings, self._noisy(raw, matrix)
        if (totals := amounts.totals_of(matrix, s.totals)) is None and s.closure:
            raise InputError("closure needs totals.")
        held = tuple(totals.tolist()) if totals is not None and s.closure else None
        route = Route(
            s.estimator,
            tuple(s.unique_peaks),
            s.sweeps,
            s.unimodal,
            held,
            s.strong_fraction,
            s.group_tolerance,
        )
        count = count_of(matrix, noisy, s.n_components, route)
        solution = self.cached(
            resolved, matrix, noisy, count, estimator_for(matrix, noisy, count, route), route
        )
        variables = labelling.of_rank(noisy)
        if s.band_steps:
            band = self.cached(
                ambiguity.walked,
                solution.signal,
                solution.s / np.abs(solution.s).sum(axis=0),
                s.band_steps,
                s.seed,
            )
            variables |= labelling.of_band(band, matrix.axis)
        if s.bootstrap_count:
            others = self.cached(errors.replicates, matrix, noisy, solution, route, s.bootstrap_count, s.seed)
            variables |= labelling.of_replicates(solution, others, matrix.axis)
        if not matrix.is_sequence and len(matrix.values) <= _MOST_FOR_THESIS:
            variables |= labelling.of_thesis(matrix, solution)
        return self.cached(rotated, solution, s.rotated, s.rotation), variables

    def _known(self, matrix: Matrix, used: np.ndarray) -> tuple[Solution, Variables]:
        s = self.settings
        patterns = self._patterns()
        spectra = known.on_channels(patterns, matrix, self._whole().channels, s.merge_tolerance or 0.25)
        names = [str(each) for each in patterns.names.tolist()]
        return self.cached(
            known.fitted, matrix, names, spectra, used, s.noise, s.added_noise, s.weight_by_noise
        ), {}

    def headline(self) -> str:
        return summary.headline(self.result)

    def tables(self) -> dict[str, pd.DataFrame]:
        return summary.tables(self.result)

    def figure_data(self) -> xr.Dataset:
        result, whole = self.result, self._whole()
        if "time" not in result.coords or whole.runs is not None:
            return result
        ends = self.settings.window_s or result["time"].values[[0, -1]]
        total = self.cached(_total_signal, whole)
        return result.assign(
            run_time=("run_scan", whole.time), run_total=("run_scan", total), window=("side", ends)
        )

    def offered_documents(self) -> list[str]:
        return [] if self.is_waiting or "mz" not in self.result.dims else list(self.documents)

    def document(self, name: str) -> bytes:
        if name not in self.documents:
            return super().document(name)
        return as_msp(self.result["spectrum"].clip(0).assign_coords(component=summary.titles(self.result)))


def _patterns_of(read: InputData, tolerance: float | None) -> Matrix:
    """A stage of its own, so that it does not displace the spectra's."""
    return matrix_of(read, tolerance)


def _total_signal(matrix: Matrix) -> np.ndarray:
    return np.asarray(matrix.values.sum(axis=1))
