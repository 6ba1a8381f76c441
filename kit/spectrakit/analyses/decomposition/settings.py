"""The settings of a decomposition."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from spectrakit.core.settings.model import Range, Settings
from spectrakit.core.settings.specs import setting
from spectrakit.core.wording import suggestion

MAX_COMPONENTS = 300
#: For each partner of an element, the largest fraction of that element which a suggestion may assume.
DEFAULT_CAPS = {
    "O": 0.05,
    "OH": 0.01,
    "++": 0.1,
    "H": 0.001,
    "F": 0.001,
    "Cl": 0.001,
    "Ar": 0.001,
    "N": 0.001,
    "C": 0.001,
}
_CONCENTRATIONS = "Concentrations"
_INTERVALS = "Intervals"


class Tie(BaseModel):
    """A component's amount as a `ratio` of its `parent`'s, give or take `sd`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    ratio: float = Field(ge=0, le=1e6)
    sd: float = Field(default=0, ge=0, le=1e6)
    parent: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, given: object) -> object:
        """A ratio alone, or a list of the ratio and its standard deviation."""
        if isinstance(given, list) and 1 <= len(given) <= 2:
            return dict(zip(["ratio", "sd"], given, strict=False))
        return given if isinstance(given, dict | Tie) else {"ratio": given}


class DecompositionSettings(Settings):
    components: Annotated[list[str], Field(max_length=MAX_COMPONENTS)] | None = setting(
        None,
        "The ions to fit: elements, molecules (BaOH), doubly charged ions (Pb++), 'background', or names "
        "from your library. Left automatic, they are the elements that the spectrum supports.",
        primary=True,
    )
    estimator: Literal["auto", "likelihood", "exact", "linear", "nonnegative"] = setting(
        "auto",
        "'likelihood' fits every mass with Poisson weights and no negative amount. 'exact' is the 1990 "
        "method: one mass for each component, and the others as a test. 'linear' and 'nonnegative' keep the "
        "mean spectrum's weights; 'linear' allows negative amounts, which average fairly. 'auto' is "
        "'likelihood' for a few spectra, and 'linear' for many and for concentrations.",
        primary=True,
    )
    mass_bias: Annotated[float, Field(ge=-20, le=20)] | Literal["fit"] = setting(
        0.0,
        "β: sensitivity rises as mass to this power. It is often 0.5 to 2. Take it from a standard, or "
        "'fit' it if the spectrum has a strong element with several isotopes.",
        slider=(-1, 3, 0.05),
        primary=True,
    )
    model_error: float = setting(
        0.01,
        "ε: the relative error of a peak beyond counting noise. Raise it to about 0.03 for time-of-flight "
        "data, or until χ² is near its degrees of freedom. The exact method does not use it.",
        ge=0,
        le=1,
        slider=(0, 0.1, 0.002),
        primary=True,
    )
    masked: list[float] = setting(
        [],
        "Masses to leave out. A click on a mass adds or removes it.",
        unit="u",
        group="Masses",
        tied_to="spectrum",
    )
    mz_range: Range | None = setting(
        None, "The lowest and highest mass to use.", unit="u", group="Masses", when_none="all"
    )
    fit_masses: list[float] | dict[str, float] | None = setting(
        None,
        "For the exact method: a list with one mass for each component, or masses for some of them, as "
        "{'Gd': 160}. Those left automatic are chosen for the least error.",
        unit="u",
        group="Masses",
    )
    half_masses: Literal["drop", "split"] = setting(
        "drop",
        "What becomes of a doubly charged peak at a half mass that has no channel. 'split' shares it between "
        "its neighbours, which is right only if each peak was integrated over a whole mass unit, as in 1990.",
        group="Masses",
    )
    excess_variance: float = setting(
        1.0,
        "φ: the detector's variance as a multiple of Poisson's. It is 1 for pulse counting, and 1.3 to 1.9 "
        "for time-of-flight detectors.",
        ge=1e-6,
        le=1e6,
        slider=(1, 3, 0.05),
        group="Noise",
    )
    counting_time_s: float | None = setting(
        None,
        "For rates (cps): the time spent on each mass in one spectrum or sweep, which turns them into "
        "counts.",
        unit="s",
        ge=1e-9,
        le=1e9,
        slider=(0.1, 10, 0.1),
        group="Noise",
        when_none="unknown",
    )
    dwell_s: dict[str, Annotated[float, Field(ge=1e-9, le=1e9)]] = setting(
        {},
        "The counting times of masses that differ from counting_time_s, as {'43': 0.03, '138': 0.08}. Counts "
        "need them too, or the isotope patterns will not fit.",
        unit="s",
        group="Noise",
        tied_to="spectrum",
    )
    dead_time_ns: float | None = setting(
        None,
        "Correct for a detector's dead time, which is often 20 to 60 ns. Leave it off for a vendor's export, "
        "which is corrected already.",
        unit="ns",
        ge=0,
        le=1e9,
        slider=(0, 100, 1),
        group="Noise",
        when_none="off",
    )
    errors: Literal["propagated", "printed"] = setting(
        "propagated",
        "For the exact method. 'printed' gives the 1990 program's errors, "
        "which are up to 2.5 times too small.",
        group="Noise",
    )
    pass_counts: float = setting(
        100.0,
        "A mass passes if it is predicted within this many counts, or meets one of the other two thresholds. "
        "Lower it for weak spectra.",
        unit="counts",
        ge=0,
        slider=(0, 500, 10),
        group="Verdict",
    )
    pass_sigma: float = setting(
        2.0,
        "A mass passes if it is within this many standard deviations.",
        ge=0,
        slider=(0, 5, 0.1),
        group="Verdict",
    )
    pass_fraction: float = setting(
        0.02,
        "A mass passes if it is within this fraction of its prediction.",
        ge=0,
        slider=(0, 0.1, 0.005),
        group="Verdict",
    )
    ties: dict[str, Tie] = setting(
        {},
        "Hold a component to a ratio of its first element, measured on a standard: {'CeO': 0.02} fixes it, "
        "and {'CeO': {'ratio': 0.02, 'sd': 0.004}} lets the data pull on it. Add 'parent' to tie it to "
        "another.",
        group="Interferences",
    )
    caps: dict[str, Annotated[float, Field(ge=0)]] = setting(
        {},
        "The most of an interference that a suggestion may assume, as a fraction of its element. Unless "
        "changed here, they are O 0.05, OH 0.01, ++ 0.1, and 0.001 for H, F, Cl, Ar, N and C.",
        group="Interferences",
    )
    min_chi2_fall: float = setting(
        10.0,
        "How far χ² must fall for a suggestion. At 10, "
        "about one clean spectrum in a hundred gets a false one.",
        ge=1,
        slider=(4, 40, 1),
        group="Interferences",
    )

    standard: list[str] | None = setting(
        None,
        "The standards to calibrate on, by their names in the table. The others become checks. Left "
        "automatic, it is all that were measured.",
        group=_CONCENTRATIONS,
        tied_to="standards",
        when_none="all",
    )
    internal_standard: list[str] | None = setting(
        None,
        "The element to divide by, which takes out drift and the ablation yield. Of several, each analyte "
        "takes the nearest in mass.",
        group=_CONCENTRATIONS,
        tied_to="spectrum",
        when_none="none",
    )
    internal_concentration: (
        Annotated[float, Field(gt=0, le=1e30)] | dict[str, Annotated[float, Field(gt=0, le=1e30)]] | None
    ) = setting(
        None,
        "For laser ablation: the internal standard's concentration in the unknowns, in the unit that the "
        "standards have for it. One number, or one for each name, as {'basalt': 50457}.",
        primary=True,
        tied_to="spectrum",
        when_none="from the table",
    )
    blanks: list[str] | None = setting(
        None,
        "The samples whose mean is subtracted after decomposition. Left automatic, for solutions it is those "
        "called blank or blk.",
        group=_CONCENTRATIONS,
        tied_to="spectrum",
    )
    dilution: Annotated[float, Field(gt=0)] | dict[str, Annotated[float, Field(gt=0)]] = setting(
        1.0,
        "What to multiply the unknowns' concentrations by. One number, or one for each name, as {'soil': "
        "100}.",
        group=_CONCENTRATIONS,
        tied_to="spectrum",
    )
    sampling: Literal["auto", "solution", "laser"] = setting(
        "auto",
        "'solution' fits a line to the standards, and takes the internal standard to be equal in all. "
        "'laser' takes a ratio, and needs its concentration. 'auto' is 'laser' if there is a gas blank, or "
        "if that concentration differs or is given. A finding says which.",
        group=_CONCENTRATIONS,
    )
    background_s: Range | None = setting(
        None,
        "In each time series, the start and end of the gas blank. Left automatic, it is the quiet stretch "
        "before the signal.",
        unit="s",
        group=_INTERVALS,
        tied_to="spectrum",
    )
    signal_s: Range | None = setting(
        None,
        "The start and end of the signal. Leave out the first seconds, which hold the surface. Left "
        "automatic, it is the longest ablation without its ends, or else the whole series.",
        unit="s",
        group=_INTERVALS,
        tied_to="spectrum",
    )
    intervals: dict[str, dict[Literal["background", "signal"], Range]] = setting(
        {},
        "Single samples' own intervals, as {'spot 3': {'signal': [25, 32]}}. In one long series, each name "
        "makes a sample.",
        unit="s",
        group=_INTERVALS,
        tied_to="spectrum",
    )
    shown_component: str | None = setting(
        None, "Of many spectra, the component that the figures follow.", tied_to="spectrum", view=True
    )
    shown_spectrum: dict[str, float | str] = setting(
        {},
        "Of many spectra, the one whose fit is drawn, as {'y': 3, 'x': 40} or {'sample': 'soil'}. A click "
        "sets it.",
        tied_to="spectrum",
        view=True,
    )

    @property
    def fixed_bias(self) -> float | None:
        """The mass bias to hold, or None to fit it."""
        return None if self.mass_bias == "fit" else float(self.mass_bias)

    @field_validator("dwell_s", mode="before")
    @classmethod
    def _by_mass(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        times = {str(mass): seconds for mass, seconds in given.items()}
        for name in times:
            if not re.fullmatch(r"\d+(\.\d+)?", name):
                raise ValueError(f"dwell_s cannot have {name!r}: name each mass by its number.")
        return times

    @field_validator("components")
    @classmethod
    def _tidy_names(cls, names: list[str] | None) -> list[str] | None:
        return [name.strip() for name in names] if names else None

    @field_validator("caps")
    @classmethod
    def _known_caps(cls, caps: dict[str, float]) -> dict[str, float]:
        if unknown := [name for name in caps if name not in DEFAULT_CAPS]:
            raise ValueError(f"caps has no entry {unknown[0]!r}. {suggestion(unknown[0], DEFAULT_CAPS)}")
        return caps
