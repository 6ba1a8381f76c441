"""The exports of ICP-MS instruments: many spectra over samples, time or pixels.

reading.py is the way in. Text and workbooks become rows of cells (grid.py), and a module of layouts/ reads
those, or a binary file, into an `Export` (series.py), with labels.py to say what each heading means.
channels.py then chooses the channels that make a spectrum, and assembly.py stacks the exports into one array,
which images.py lays out if they are the lines of an image.
"""
