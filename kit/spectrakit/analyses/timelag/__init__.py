"""Time-lag focusing in a time-of-flight spectrometer, after Erickson.

`reading` turns the settings into an instrument and the axes of its map. `stages` then takes the steps, whose
science is in `methods`: a few exact peaks give a surface over mass and lag, the surface gives each mass's
profile along the lag, and the profiles give the maps and the plan. `result` labels these, `findings` says
what is doubtful, `reporting` lays out the rest, and `view` draws it.
"""
