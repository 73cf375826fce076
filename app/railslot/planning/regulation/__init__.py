"""Clearing a timetable of conflicts."""
