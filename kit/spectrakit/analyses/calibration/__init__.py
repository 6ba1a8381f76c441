"""Mass calibration: from peak positions to m/z, after chapter 2 of Jardim's thesis.

`reading` turns the input into a list of peaks. `references` gathers the peaks of known mass, and `matching`
adds those of a calibrant. `curve` rejects false references, fits the models and gives their errors. `locks`
corrects the drift since the references were measured. `stages` runs these steps in order, `result` labels
what they give, with help from `reporting`, and `findings` says what is doubtful. `view` draws it.
"""
