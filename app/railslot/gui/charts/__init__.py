"""The base of every chart in the window."""
