"""A table of results with its charts, and the bar that starts the work."""
