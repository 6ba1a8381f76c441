"""Mass spectrometers' formats. Each has a module whose ``read`` adds a file's spectra to a `Records`.

mzML and mzXML first pass through xml_parts.py, and some of mzML's arrays then through numpress.py.
"""
