"""Cut a text file into rows and cells."""
