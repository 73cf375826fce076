"""CIF, the format of the British working timetable."""
