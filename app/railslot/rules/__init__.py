"""The one rulebook: running times, separation and conflicts."""
