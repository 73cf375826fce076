"""Timetables, graphs and reports for use outside the program."""
