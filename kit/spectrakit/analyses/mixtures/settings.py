"""The settings of a mixture resolution."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from spectrakit.analyses.mixtures.methods.solution import MAX_COMPONENTS
from spectrakit.core.settings.model import Range, Settings
from spectrakit.core.settings.specs import setting

_PREPARING = "Preparing the spectra"
_RESOLVING = "Resolving"
_AMOUNTS = "Amounts"
_TRUST = "Uncertainty and library"
_TEACHING = "Teaching"

Positive = Annotated[float, Field(gt=0, le=1e100)]


class MixtureSettings(Settings):
    n_components: int | None = setting(
        None,
        "How many components to resolve. In a chromatogram, allow one for the background. Left automatic, "
        "it is the number that stands above the noise, which on real runs is an upper bound.",
        ge=1,
        le=MAX_COMPONENTS,
        slider=(1, 10, 1),
        primary=True,
        tied_to="spectra",
    )
    window_s: Range | None = setting(
        None,
        "The part of a run to resolve, with a little baseline on both sides. Without times it counts scans. "
        "Left automatic, it is all, or the tallest peak of a long chromatogram.",
        unit="s",
        primary=True,
        tied_to="spectra",
    )
    totals: Annotated[list[Positive], Field(min_length=1)] | None = setting(
        None,
        "Each mixture's total pressure or concentration, or one number for all. They turn signal shares into "
        "amounts; 100 gives percentages.",
        primary=True,
        tied_to="spectra",
        when_none="unknown",
    )
    unique_peaks: Annotated[list[float], Field(max_length=MAX_COMPONENTS)] = setting(
        [],
        "A peak that belongs to each component alone, which gives the 1969 solution. Strong ones are best.",
        unit="u",
        primary=True,
        tied_to="spectra",
    )
    estimator: Literal["auto", "channels", "rows", "als", "refined", "meyerson", "groups"] = setting(
        "auto",
        "'channels' takes the purest channels as profiles, and suits real GC-MS. 'rows' takes the purest "
        "samples as spectra, and suits broad bands. 'als' goes on by alternating least squares, and "
        "'refined' then sharpens the zeros, which is best for clean mass spectra. 'meyerson' needs only two "
        "mixtures. 'groups' is the 1969 program's rule, which often fails.",
        primary=True,
    )
    noise: (
        Annotated[list[Annotated[float, Field(ge=0, le=1e200)]], Field(min_length=1, max_length=3)] | None
    ) = setting(
        None,
        "The variance of a signal y is a + b·y + c·y². Give a, [a, b] or [a, b, c]. Rounding to 0.01 has a "
        "= 0.01²/12, ion counts have b = 1, and 1 % noise has c = 1e-4.",
        group=_RESOLVING,
        tied_to="spectra",
        when_none="estimated",
    )
    sweeps: int = setting(
        20,
        "Rounds of alternating least squares. Many more let noisy spectra drift into mixtures.",
        ge=0,
        le=2000,
        slider=(0, 100, 1),
        group=_RESOLVING,
    )
    unimodal: bool = setting(
        False, "Let each profile but a background have one maximum in each run.", group=_RESOLVING
    )
    closure: bool = setting(
        False,
        "Hold the totals during the resolution too. Scaling afterwards is usually better.",
        group=_RESOLVING,
    )
    strong_fraction: float = setting(
        0.05,
        "Meyerson's method takes its ratios from peaks above this share of the base peak.",
        gt=0,
        le=1,
        slider=(0.01, 0.5, 0.01),
        group=_RESOLVING,
    )
    group_tolerance: float = setting(
        0.01,
        "For 'groups': how closely two channels' ratios to the first mixture must agree.",
        gt=0,
        slider=(0.002, 0.1, 0.002),
        group=_RESOLVING,
    )
    weight_by_noise: bool = setting(
        True,
        "Weight the fit of known patterns by the noise, which helps weak components most.",
        group=_RESOLVING,
    )
    fit_peaks: list[float] = setting(
        [],
        "Fit known patterns on these peaks alone. One for each gives the exact solution of 1969.",
        unit="u",
        group=_RESOLVING,
        tied_to="patterns",
    )
    totals_unit: str = setting(
        "", "The unit of the totals and the amounts, such as mtorr.", group=_AMOUNTS, tied_to="spectra"
    )
    sensitivities: dict[str, Positive] = setting(
        {},
        "Each component's base-peak height for one unit of amount, as {'p-xylene': 58.2}.",
        group=_AMOUNTS,
        tied_to="patterns",
    )
    calibration_sample: str | None = setting(
        None,
        "The mixture whose composition is known, by its name.",
        group=_AMOUNTS,
        tied_to="spectra",
        when_none="none",
    )
    calibration_amounts: dict[str, Annotated[float, Field(ge=0, le=1e100)]] = setting(
        {},
        "Each component's mole fraction or partial pressure in that mixture.",
        group=_AMOUNTS,
        tied_to="patterns",
    )
    effusion_standard: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = setting(
        None,
        "For spectra taken while a sample leaks away: the m/z of a unique peak, and its compound's molecular "
        "weight. Every peak then gets a molecular weight from its decay.",
        group=_AMOUNTS,
        tied_to="spectra",
        when_none="off",
    )
    mz_range: Range | None = setting(
        None, "The lowest and highest channel to use.", unit="u", group=_PREPARING, when_none="all"
    )
    masked: list[float] = setting(
        [], "Channels to leave out, such as a saturated one.", unit="u", group=_PREPARING, tied_to="spectra"
    )
    drop_air: bool = setting(
        False,
        "Leave out the 1969 windows of water, nitrogen and oxygen. At whole masses that takes all of 28 "
        "and 32.",
        group=_PREPARING,
    )
    merge_tolerance: float | None = setting(
        None,
        "Peaks of different lists that are this close are one channel. Left automatic, it is 0.25, and a "
        "run is binned to whole masses.",
        unit="u",
        gt=0,
        le=10,
        slider=(0.005, 0.4, 0.005),
        group=_PREPARING,
    )
    background_sample: str | None = setting(
        None,
        "The spectrum to subtract from the others, by its name.",
        group=_PREPARING,
        tied_to="spectra",
        when_none="none",
    )
    background_markers: list[float] = setting(
        [],
        "Peaks that only the background has, which scale it to each mixture.",
        unit="u",
        group=_PREPARING,
        tied_to="spectra",
    )
    rescale_to_background: bool = setting(
        False,
        "Scale each mixture to the background, as the 1969 program did. That spoils the amounts.",
        group=_PREPARING,
    )
    time_degree: int | None = setting(
        None,
        "Smooth each channel by a polynomial in time of this degree, which must be at least the number of "
        "components.",
        ge=0,
        le=50,
        slider=(1, 12, 1),
        group=_PREPARING,
        when_none="off",
    )
    band_steps: int = setting(
        0,
        "Steps of the walk through the solutions that fit equally well. 20,000 take about a second.",
        ge=0,
        le=1_000_000,
        slider=(0, 40_000, 2000),
        group=_TRUST,
    )
    bootstrap_count: int = setting(
        0,
        "How many times to resolve again with fresh noise. 40 give the repeatability.",
        ge=0,
        le=2000,
        slider=(0, 200, 10),
        group=_TRUST,
    )
    match_range: Range | None = setting(
        None,
        "The m/z range over which to compare with the library. Left automatic, it is what both recorded.",
        unit="u",
        group=_TRUST,
        tied_to="library",
    )
    match_masked: list[float] | None = setting(
        None,
        "Masses to ignore in that comparison. Left automatic, in a run they are those of air and water.",
        unit="u",
        group=_TRUST,
    )
    rotation: float = setting(
        0.0,
        "Mix two components' spectra, as a share of the most that keeps everything non-negative. The spectra "
        "change, and the fit does not.",
        ge=-1,
        le=1,
        slider=(-1, 1, 0.05),
        group=_TEACHING,
        tied_to="spectra",
    )
    rotated: Annotated[list[str], Field(min_length=2, max_length=2)] = setting(
        ["A", "B"],
        "The component whose spectrum changes, and the one that it takes up.",
        group=_TEACHING,
        tied_to="spectra",
    )
    added_noise: float = setting(
        0.0,
        "Add white noise of this share of the largest signal.",
        ge=0,
        le=1,
        slider=(0, 0.01, 0.0002),
        group=_TEACHING,
        tied_to="spectra",
    )
    separation_s: float | None = setting(
        None,
        "Give it to resolve a synthetic run in place of spectra: two of the thesis's compounds, this far "
        "apart.",
        unit="s",
        gt=0,
        le=20,
        slider=(0.1, 5, 0.1),
        group=_TEACHING,
        tied_to="spectra",
        when_none="off",
    )
    seed: int = setting(0, "Another number gives other random noise and steps.", ge=0, group=_TEACHING)

    @field_validator("noise")
    @classmethod
    def _refuse_zero_noise(cls, terms: list[float] | None) -> list[float] | None:
        if terms and not any(terms):
            raise ValueError("noise cannot be 0. Leave it to be estimated, or give that of the rounding.")
        return terms

    @field_validator("calibration_sample", "background_sample", mode="before")
    @classmethod
    def _as_name(cls, name: object) -> object:
        return str(name) if isinstance(name, int) else name
