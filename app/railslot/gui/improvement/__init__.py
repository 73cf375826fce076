"""The dock that improves a timetable."""
