"""Write the synthetic ICP-MS runs in data-samples/synthetic. Run it with `uv run python`."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition.model.catalogue import NATURAL_CATALOGUE

FOLDER = Path(__file__).resolve().parents[2] / "data-samples" / "synthetic"
CHANNELS = ["Ca43", "Ca44", "Ba135", "Ba137", "La139", "Ce140", "Nd146", "Sm147", "Sm149", "Eu151", "Sm152"]
CHANNELS += ["Eu153", "Gd154", "Gd157"]
GLASSES = {
    "glass A": {"Ca": 80_000, "Ba": 450, "La": 440, "Ce": 450, "Nd": 430, "Sm": 450, "Eu": 445, "Gd": 450},
    "glass B": {"Ca": 50_000, "Ba": 680, "La": 25, "Ce": 53, "Nd": 29, "Sm": 6.6, "Eu": 2.0, "Gd": 6.7},
    "barian glass": {"Ca": 30_000, "Ba": 9000, "La": 60, "Ce": 110, "Nd": 45, "Sm": 8, "Eu": 0.5, "Gd": 6},
}


def spectrum(amounts: dict, channels: list[str]) -> np.ndarray:
    """Expected counts over the channels, after any dimensions that the amounts have."""
    mz = np.array([float(label[2:]) for label in channels])
    patterns = {name: NATURAL_CATALOGUE.pattern(name) for name in amounts}
    return sum(
        np.multiply.outer(amounts[name], (mz[:, None] == each.mz) @ each.abundance)
        for name, each in patterns.items()
    )


def write(table: pd.DataFrame, name: str) -> None:
    table.to_csv(FOLDER / name, index=False, lineterminator="\n")


def laser(random: np.random.Generator) -> None:
    time, spots, seen = np.arange(120) * 0.5, [], dict.fromkeys(GLASSES, 0)
    lit = (1 - np.exp(-np.maximum(time - 18, 0))) * np.exp(
        -np.maximum(time - 18, 0) / 40 - np.maximum(time - 48, 0)
    )
    for name in [*GLASSES, *GLASSES, "glass A", "barian glass", "glass A"]:
        seen[name] += 1
        amounts = {
            element: value * (6 if element == "Ca" else 20) for element, value in GLASSES[name].items()
        }
        amounts["BaO"] = 0.002 * amounts["Ba"]
        yields = lit * random.uniform(0.7, 1.3) * random.lognormal(0, 0.08, len(time))
        counts = random.poisson(
            np.outer(yields, spectrum(amounts, CHANNELS)) + spectrum({"Ca": 900}, CHANNELS) + 0.05
        )
        spot = pd.DataFrame(100 * counts, columns=[f"{label} (cps)" for label in CHANNELS])
        spots.append(
            pd.concat([pd.DataFrame({"sample": f"{name} {seen[name]}", "time (s)": time}), spot], axis=1)
        )
    write(pd.concat(spots), "laser_spots.csv")
    known = pd.DataFrame(GLASSES).T.iloc[:2].add_suffix(" (µg/g)")
    write(known.rename_axis("standard").reset_index(), "laser_standards.csv")


def solutions(random: np.random.Generator) -> None:
    channels = ["As75", "Se77", "Se78", "Se82", "Mo95", "Mo98", "Cd111", "Cd112", "Cd114", "In115"]
    analytes = ["As", "Se", "Mo", "Cd"]
    levels = {f"Std {level}": dict.fromkeys(analytes, level) for level in (0.5, 2, 10, 50)}
    levels["QC"] = {"As": 5, "Se": 8, "Mo": 20, "Cd": 1}
    samples = {f"Blank {number}": {} for number in (1, 2, 3)} | levels
    samples |= {"river water": {"As": 1.2, "Se": 0.4, "Mo": 2, "Cd": 0.05, "ArCl": 0.1}}
    samples |= {
        "sea water": {"As": 0.15, "Se": 0.01, "Mo": 1.0, "ArCl": 8},
        "mine water": {"As": 30, "Se": 3, "Mo": 45, "Cd": 0.02},
    }
    rows = []
    for drift, (name, own) in zip(np.linspace(1, 0.8, len(samples)), samples.items(), strict=True):
        amounts = {each: 6000 * (own.get(each, 0) + 0.01) for each in (*analytes, "ArCl")} | {"In": 300_000}
        amounts["MoO"] = 0.002 * amounts["Mo"]
        rows.append([name, *(random.poisson(drift * spectrum(amounts, channels)) / 0.3).round(1)])
    write(pd.DataFrame(rows, columns=["sample", *(f"{label} (cps)" for label in channels)]), "solutions.csv")
    write(
        pd.DataFrame(levels).T.add_suffix(" (µg/L)").rename_axis("standard").reset_index(),
        "solution_standards.csv",
    )


def image(random: np.random.Generator) -> None:
    y, x = np.mgrid[:60, :80] * 5.0
    radius = np.maximum(np.abs(x - 190) / 170 + np.abs(y - 150) / 400, np.abs(y - 150) / 125)
    crystal, vein = radius < 1, np.exp(-(((x - 120 - 0.6 * y - 15 * np.sin(y / 30)) / 12) ** 2))
    zoning = crystal * (1.3 + np.cos(14 * radius))
    amounts = {
        "Ca": 4000 + 20_000 * crystal,
        "Ba": 200 + 15_000 * vein,
        "Eu": 1 + 25 * crystal * (radius < 0.5),
    }
    amounts |= {
        name: 2 + level * zoning
        for name, level in {"La": 60, "Ce": 140, "Nd": 80, "Sm": 25, "Gd": 25}.items()
    }
    amounts["BaO"] = 0.01 * amounts["Ba"]
    coordinates = {name: (name, axis, {"units": "µm"}) for name, axis in (("y", y[:, 0]), ("x", x[0]))}
    coordinates["mz"] = [float(label[2:]) for label in CHANNELS]
    counts = xr.DataArray(
        random.poisson(spectrum(amounts, CHANNELS)).astype("i2"), coordinates, ("y", "x", "mz")
    )
    counts.rename("counts").to_netcdf(
        FOLDER / "image.nc", engine="h5netcdf", encoding={"counts": {"zlib": True}}
    )


if __name__ == "__main__":
    for seed, make in enumerate((laser, solutions, image)):
        make(np.random.default_rng(seed))
