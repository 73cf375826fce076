"""Work that combines the planner and the simulator."""
