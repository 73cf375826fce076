"""Railslot: an open workbench for railway timetable planning."""
