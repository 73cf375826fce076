"""Keeping the conflicts of all dates up to date while the timetable is edited."""
