"""Letting the simulator improve a timetable."""
