"""HTML that needs no kernel: reports and the pages of a sweep."""
