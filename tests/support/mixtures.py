"""Synthetic mixtures of library spectra, with Poisson noise and a Gaussian noise of 3 counts."""

import functools

import numpy as np
import xarray as xr
from scipy.optimize import linear_sum_assignment

import spectrakit as sk
from support import public_file

MZ = np.arange(60.0, 501)


@functools.cache
def _library():
    records = sk.read(public_file("mixtures", "massbank_tms_ei.msp"))
    owner = np.repeat(np.arange(records.sizes["record"]), records["point_count"])
    spectra = np.zeros((records.sizes["record"], 2000))
    np.add.at(spectra, (owner, np.floor(records["x"].values + 0.3).astype(int)), records["y"].values)
    return spectra[:, 60:501] / spectra[:, 60:501].sum(axis=1, keepdims=True)


def unit(spectra):
    return spectra / np.linalg.norm(spectra, axis=1, keepdims=True)


def problem(kind, counts, seed):
    """The data and the true spectra: 12 "mixtures" of four, or a "coelution" of three in 60 scans."""
    random, size = np.random.default_rng(seed), 4 if kind == "mixtures" else 3
    while True:
        spectra = random.choice(_library(), size, replace=False)
        if np.triu(unit(spectra) @ unit(spectra).T, 1).max() < 0.9:
            break
    if kind == "mixtures":
        amounts, coordinate = 0.1 + 0.6 * random.dirichlet(np.ones(4), 12), {"sample": np.arange(12)}
    else:
        scans = np.arange(60.0)
        amounts = random.uniform(0.3, 1, 3) * np.exp(-0.5 * ((scans[:, None] - [26, 30, 34]) / 5) ** 2)
        coordinate = {"time": scans}
    expected = counts * (amounts @ spectra) / (amounts @ spectra).max()
    data = random.poisson(expected) + random.normal(0, 3, expected.shape)
    return xr.DataArray(data, coordinate | {"mz": MZ}), spectra


def worst_angle(found, true):
    """In degrees, between each true spectrum and the one that it is paired with."""
    cosines = unit(np.asarray(true)) @ unit(np.asarray(found)).T
    return np.degrees(np.arccos(min(cosines[linear_sum_assignment(cosines, maximize=True)].min(), 1)))
