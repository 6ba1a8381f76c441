"""What a file is, and how its bytes become text. Every reader starts here.

`folders` packs several files to travel as one. `formats` unwraps gzip and, with `vendors`, refuses by name
what cannot be read. `hdf5` refuses a file that points to others, and `limits` a table that is too large.
`decoding` then turns bytes into text. A `request.Request` goes with the file through every later step.
`parameters` stands apart: it reads and writes the YAML files of batch runs.
"""
