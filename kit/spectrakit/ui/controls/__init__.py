"""The widgets that dashboards are built from."""
