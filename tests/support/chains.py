"""A synthetic time-of-flight trace whose tallest peaks the detector clips."""

import numpy as np
import pandas as pd

TRUE_MZ = np.array([69.0, 100.0, 119.0, 131.0, 150.0, 169.0, 181.0, 219.0, 231.0])
FLIGHT_TIMES = 900 * np.sqrt(TRUE_MZ) + 120
HEIGHTS = np.array([9000, 800, 1500, 2500, 600, 1200, 2000, 900, 700])
CLIPPED_AT = 6000
#: All but one peak are named, at positions as rough as a person types them.
CALIBRATION_SETTINGS = {
    "law": "tof",
    "named_peaks": {
        f"{mz:g}": round(time) for mz, time in zip(TRUE_MZ, FLIGHT_TIMES, strict=True) if mz != 150
    },
}


def write_clipped_trace(path, seed=0):
    time = np.arange(7400.0, 14000.0, 2.0)
    signal = (HEIGHTS * np.exp(-0.5 * ((time[:, None] - FLIGHT_TIMES) / 8) ** 2)).sum(axis=1)
    counts = np.minimum(np.random.default_rng(seed).poisson(signal + 15), CLIPPED_AT)
    pd.DataFrame({"flight time (ns)": time, "counts": counts}).to_csv(path, index=False)
    return path
