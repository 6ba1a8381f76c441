"""HTML that needs no kernel: reports and the pages of a sweep.

`markup` writes headlines, findings and tables, which `report` joins with the figures into an analysis's page.
For a sweep, `explorer_data` packs the variables and `explorer_figure` makes the empty plots. `explorer` sends
both to the browser, in a page or from a live notebook, and `sweep_page` adds the table of a batch's points.
"""
