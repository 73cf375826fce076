"""Changing a timetable: each task stated as a problem for the engine, and its answer."""
