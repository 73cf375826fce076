"""Charts with two axes: what they show, how they are laid out, and their SVG files.

All is free of Qt, so that a study can write its charts on any machine. The window shows the same
charts through `gui.charts`.
"""
