"""How many transients to sum, after Erickson.

`reading` checks the optional inputs. `stages` states or fits the law of signal-to-noise, and works out with
`methods` what summing costs a chromatographic peak and what recording all masses at once gains. `result`
labels those values, `findings` says what is doubtful, and `view` draws them.
"""
