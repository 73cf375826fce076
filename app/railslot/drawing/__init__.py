"""Train graphs and charts, drawn for the window or for a file. They need no display."""
