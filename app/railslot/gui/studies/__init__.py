"""Studies, timetable generation and improvement in the window."""
