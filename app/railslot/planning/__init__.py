"""Changing a timetable: path search, ruin-and-recreate and the HiGHS model."""
