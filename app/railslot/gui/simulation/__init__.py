"""Simulation in the window: the form, the charts, and the editor of delays and events."""
