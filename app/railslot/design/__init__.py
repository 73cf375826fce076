"""Making timetables with the planner and the simulator together."""
