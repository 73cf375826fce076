"""Timetables generated from train groups."""
