"""Timetables for track works."""
