"""Turn the inputs, as read, into checked arrays.

`raw` splits the table into scans, `sampling` puts a scan's rows in order, and `selection` chooses and crops
the scans. `instrument_function` reads a measured line shape.
"""
