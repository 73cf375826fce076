"""Monte Carlo simulation of a timetable under delays and events."""
