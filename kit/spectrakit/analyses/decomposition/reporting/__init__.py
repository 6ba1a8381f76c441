"""Label the parts of a result, and lay it out as tables, a headline and the data of figures."""
