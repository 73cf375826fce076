"""The network map and its editor."""
