"""Peak shapes, positions and areas, after chapter 3 of Jardim's thesis.

`reading` turns the input into a checked trace. `stages` then takes it through `methods`: the baseline comes
off, the peaks are found and measured without a model, shapes are fitted and ranked, and the settings choose
among the values. `result` labels those, and `findings` says what is doubtful. `reporting` makes the tables
and the data of the close-up, and `view` draws them.
"""
