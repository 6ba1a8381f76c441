"""Each vendor's layout of an export, read into an `Export`.

A grid of cells is offered in turn to qtegra.py, batches.py and wide.py, each of which answers None to a
layout that is not its own. nu.py and tofwerk.py read binary files.
"""
