"""What all analyses' bokeh figures share.

An analysis subclasses `base.Figures`, builds its plots once with `theme` and `traces`, and puts each result
into their data sources. `generic` does so for an analysis that has no figures of its own. In a live notebook,
`pane` shows the plots and sends their changes to the browser.
"""
