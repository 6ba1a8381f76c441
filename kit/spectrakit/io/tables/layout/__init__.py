"""Find the table among the rows of a text file or a sheet.

`shape` learns what a row of data looks like. With that, `header` finds the rows of names and units, and
`edges` the ends of the data. `sorting` runs the three and puts every row in its place in a `Layout`.
`assembly` turns the layout into a `Table`, with the findings that `accounting` writes on the skipped rows.
"""
