"""The dashboard frame, its controls, the bokeh pane and static pages."""
