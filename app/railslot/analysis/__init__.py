"""Measuring a timetable: capacity, heterogeneity, comparison, and times for a possession."""
