"""What is shown beside the result: the `headline`, and the `figure_data` that only the figures need."""
