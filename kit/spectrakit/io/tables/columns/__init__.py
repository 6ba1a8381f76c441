"""A table's columns: their names, their cells and their numbers.

`names` and `cells` read one heading and one cell, and serve every step of the reader. An analysis declares
what it wants as a `matching.Column`, and `roles` decides which of the table's columns supplies it. `numbers`
then infers that column's decimal mark and converts it, and `values` checks it against the declaration.
"""
