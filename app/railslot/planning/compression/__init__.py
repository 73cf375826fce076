"""Pushing a timetable together."""
