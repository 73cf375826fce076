"""The HTML report on a change to a timetable."""
