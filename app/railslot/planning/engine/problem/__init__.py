"""The problem that the engine solves, and a solution as it is being tried out."""
