"""What all analyses' bokeh figures share."""
