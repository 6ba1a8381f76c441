"""The science, as functions of arrays.

`laws` gives the signal-to-noise of a sum, `fidelity` what sampling does to a chromatographic peak, and
`trade_off` sets the one against the other. `demonstration` records two synthetic compounds.
"""
