"""The settings of the chromatograms."""

from typing import Annotated, Literal

from pydantic import Field

from spectrakit.core.settings.model import Range, Settings
from spectrakit.core.settings.specs import setting

_CLEANING = "Cleaning"
_SKEW = "Skew and summing"


class ChromatogramSettings(Settings):
    sigma_range: Range | None = setting(
        None,
        "The gate on Σg, the base peak's share of the scan. Molecules that break into few pieces lie high, "
        "and 30 to 60 screens for aromatics.",
        unit="%",
        slider=(0, 100, 1),
        primary=True,
        when_none="no gate",
    )
    np5_range: Range | None = setting(
        None,
        "The gate on the number of peaks above 5 % of the base peak. 1989 used 3 to 15.",
        slider=(0, 50, 1),
        primary=True,
        when_none="no gate",
    )
    np25_range: Range | None = setting(
        None,
        "The gate on the number of peaks above 25 %, which tells aromatics best.",
        slider=(0, 20, 1),
        primary=True,
        when_none="no gate",
    )
    shown_curve: Literal["sigma", "np5", "np25", "np25_percent", "np5_over_np25", "difference"] = setting(
        "sigma", "The curve that is drawn under the chromatogram.", primary=True, view=True
    )
    ions: Annotated[list[float], Field(max_length=50)] = setting(
        [], "The m/z of mass chromatograms, such as 78, 91, 105.", unit="u", primary=True
    )
    excluded: list[float] = setting(
        [], "Masses to leave out. Air and water are 18, 28, 32, 40 and 44.", unit="u", group=_CLEANING
    )
    background_s: Range | None = setting(
        None,
        "A stretch without peaks, whose mean spectrum is taken from every scan.",
        unit="s",
        group=_CLEANING,
        tied_to="run",
        when_none="none",
    )
    min_tic: float = setting(
        0.0,
        "Weaker scans have no Σg or ratios, and pass no gate. Set it just above the baseline.",
        ge=0,
        slider=(0, 1e5, 1e3),
        group=_CLEANING,
        tied_to="run",
    )
    tic_threshold: float = setting(
        0.0,
        "θ: only peaks above this share of the base peak count towards the TIC, and so Σg. The 1989 program "
        "used 0.05, and its tables 0.",
        ge=0,
        lt=1,
        slider=(0, 0.25, 0.01),
        group=_CLEANING,
    )
    skew: Annotated[float, Field(ge=-0.1, le=0.1)] | Literal["fit"] = setting(
        0.0,
        "β: how many scans later each unit of m/z is read. It is negative for a downward scan, and 0 for "
        "array detection. Headers can be wrong, so 'fit' it.",
        unit="scan/u",
        slider=(-0.005, 0.005, 0.00025),
        group=_SKEW,
        tied_to="run",
    )
    skew_reference_mz: float = setting(
        80.0,
        "The mass whose moment every scan is moved to.",
        unit="u",
        ge=0,
        le=1e5,
        slider=(20, 300, 5),
        group=_SKEW,
    )
    sum_scans: int = setting(
        1,
        "Add so many neighbouring scans, which trades the peaks' height for less noise.",
        ge=1,
        slider=(1, 20, 1),
        group=_SKEW,
    )
    cursor_s: float | None = setting(
        None,
        "The time of the spectrum that is drawn. A click sets it.",
        unit="s",
        tied_to="run",
        when_none="tallest peak",
        view=True,
    )
    window_s: Range | None = setting(
        None,
        "The stretch to split into its compounds, by mixture resolution.",
        unit="s",
        tied_to="run",
        when_none="round the cursor",
        view=True,
    )
    # This is no view setting, because the result of the next analysis depends on it.
    handed_on_s: Range | None = setting(
        None,
        "The stretch of the run that the next analysis of a chain gets. Resolving a window sets it there.",
        unit="s",
        tied_to="run",
        when_none="the whole run",
    )
    min_prominence: float = setting(
        0.01,
        "A peak of the table must stand out by this share of the largest TIC.",
        gt=0,
        le=1,
        slider=(0.001, 0.1, 0.001),
    )
    min_snr: float = setting(
        10.0,
        "It must also stand out by so many standard deviations of the noise round it. Noise alone spans up "
        "to 8 from trough to crest. 0 keeps every maximum.",
        ge=0,
        le=1e6,
        slider=(0, 30, 1),
    )
    ion_window: float = setting(
        0.1,
        "A mass chromatogram adds the peaks this close to its m/z, and without whole_masses an exact mass "
        "is excluded as far. A whole m/z takes its bin if the run is binned.",
        unit="u",
        gt=0,
        le=100,
        slider=(0.05, 0.5, 0.05),
    )
    whole_masses: bool = setting(
        True,
        "Bin each scan to whole masses, from m − 0.3 to m + 0.7. Skew, summing and the background need it.",
    )
    scan_rate_hz: float | None = setting(
        None,
        "For a run without times: scan j is at delay_s + (j + 0.5)/rate.",
        unit="Hz",
        ge=1e-6,
        le=1e9,
        slider=(1, 50, 1),
        tied_to="run",
        when_none="1",
    )
    delay_s: float = setting(
        0.0, "When such a run began.", unit="s", ge=-1e9, le=1e9, slider=(0, 300, 5), tied_to="run"
    )

    @property
    def gates(self) -> dict[str, list[float] | None]:
        """The range of each curve that can be gated, or None where it is not."""
        return {"sigma": self.sigma_range, "np5": self.np5_range, "np25": self.np25_range}

    @property
    def has_gate(self) -> bool:
        """Whether any gate is set."""
        return any(self.gates.values())
