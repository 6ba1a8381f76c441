"""The files that instruments write. reading.py is the way in.

A file is opened as a `Source` (source.py), and detection.py tells its format. That format's module, which is
in mass/ or optical/, or is tabular.py for text and workbooks, adds each spectrum to a `Records` (records.py).
The records become one Dataset, from which selection.py takes a spectrum and binning.py makes a run.
"""
