"""The acquisition dashboard: the shared frame, without the settings that an input replaces."""

from spectrakit.ui.frame.dashboard import Dashboard

_REPLACED_BY = {
    "single_shot_snr": "measured",
    "crossover": "measured",
    "mz_range": "lag_map",
    "flight_k_us": "lag_map",
}


class AcquisitionDashboard(Dashboard):
    def is_relevant(self, setting: str) -> bool:
        return _REPLACED_BY.get(setting) not in self.analysis.inputs
