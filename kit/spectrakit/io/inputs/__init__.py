"""The kinds of input that an analysis can declare: named columns (table.py and ion_list.py), any number of
spectra as `read` gives them (records.py), and a set of spectra that may be a dense matrix (matrix.py).

instrument_files.py first turns a path or upload into a `File`, which `io.spectra` or `io.tables` then reads.
A table of spectra goes on through matrix_tables.py, which tells what its columns are for, and
matrix_layouts.py, which finds which way round it is, to dense.py.
"""
