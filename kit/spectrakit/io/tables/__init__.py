"""Tables as people save them: text, workbooks and objects in memory.

A file passes through these in order:

1. `sources` tells its format, and chooses among the sheets of a workbook.
2. `text/` or `workbooks` cuts it into rows of cells.
3. `layout/` tells the header and the data from titles, comments and footers, and makes a `table.Table`,
   whose cells are still text. An object in memory becomes a `Table` directly, in `objects`.
4. `columns/` finds the wanted columns and converts their cells to numbers.

`reading` joins the steps into `read_table`. No step guesses in silence: what is inferred or left out
becomes a finding, and what can be read in two ways is an error.
"""
