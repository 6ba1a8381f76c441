"""An analysis as a user would write it, with nothing but the public names. Its data are synthetic."""

from typing import Literal

import numpy as np
import xarray as xr

import spectrakit as sk


class ScalingSettings(sk.Settings):
    factor: float = sk.setting(1.0, "What to multiply by.", gt=0, slider=(0.5, 4, 0.5), primary=True)
    side: Literal["all", "positive"] = sk.setting("all", "Which readings to keep.")
    gases: list[str] = sk.setting(["Ar"], "The gases to list.")
    offsets: dict[str, float] = sk.setting({}, "An offset for each gas.", unit="V")


@sk.register
class Scaling(sk.Analysis[ScalingSettings]):
    """Scale some readings."""

    name = "scaling"
    title = "Scaling"
    declared_inputs = (sk.TableInput("readings", "A table of readings.", columns=(sk.Column("reading"),)),)
    settings_class = ScalingSettings
    examples = (sk.Example("three", "Synthetic", {"readings": {"reading": [-1.0, 2.0, 4.0]}}, {"factor": 2}),)

    def compute(self):
        settings, values = self.settings, self.inputs["readings"].data["reading"].values
        scaled = settings.factor * (values if settings.side == "all" else values[values > 0])
        offsets = [settings.offsets.get(gas, 0.0) for gas in settings.gases]
        variables = {
            "scaled": sk.variable("point", scaled, "V", "scaled reading"),
            "large": sk.variable("point", scaled > 3, "1", "above 3 V"),
            "gas": sk.variable("gas", settings.gases, "1", "gas"),
            "offset": sk.variable("gas", offsets, "V", "offset"),
        }
        negative = [sk.Finding("warning", "negative", "A reading is negative.")]
        return xr.Dataset(variables), negative if np.any(scaled < 0) else []
