"""Mixture resolution, after Monteiro (1969). The data are D = C·Sᵀ, with a row for each sample.

`reading` puts the input's spectra on common channels. `stages` takes them through the `methods`: they are
prepared, their noise is found, and they are resolved blindly or fitted with known patterns. Errors, amounts
and library hits follow from that solution. `result` labels it all, `findings` says what is doubtful,
`reporting` makes the headline and the tables, and `view` draws it.
"""
