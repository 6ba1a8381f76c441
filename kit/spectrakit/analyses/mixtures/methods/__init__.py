"""The science, as functions of arrays.

The model is D = C·Sᵀ. The data D are (samples, channels), the profiles C are (samples, components), and the
spectra S are (channels, components).

`matrix` and `solution` hold the two records. `preparing` cleans D, `noise` finds its variance, and `rank`
counts the factors above that. `blind` resolves D by itself, `known` fits given patterns, and `thesis` has
the calculations of 1969. From a solution come its `errors`, `amounts`, library `matching` and `effusion`.
"""
