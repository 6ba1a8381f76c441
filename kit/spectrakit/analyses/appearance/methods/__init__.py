"""The science, as functions of arrays.

- `curve` is the record of one efficiency curve, and `baseline` finds its background, noise and spikes.
- `laws` are the blurred threshold laws, `threshold_model` is their sum, and `threshold` fits it.
- `misfit` judges a fit, and with it `choosing` finds the spread, the background and a second onset.
- `classical` has the graphical constructions, and `readings` applies them all, with errors.
- `calibration` puts an onset on the true scale, by one of the `gases`.
- `thermochemistry` derives bond energies and heats of formation.
"""
