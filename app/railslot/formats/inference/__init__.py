"""Working out what a file does not say, from what its timetable shows to be possible."""
