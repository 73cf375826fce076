"""Giving each call a station track, without changing a time."""
