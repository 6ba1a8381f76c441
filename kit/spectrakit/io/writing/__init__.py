"""Write tables and spectra for other programs.

Tables go from export.py through rows.py, which makes their values plain, to csv.py or xlsx.py. Spectra start
in spectra.py, or in mzml.py for that format. spectrum_values.py turns whatever was given into a list of them,
and msp.py, jcamp.py or mzml.py lays out the lines.
"""
