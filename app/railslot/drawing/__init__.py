"""The train graph, painted for the window or for a file. It needs no window and no display."""
