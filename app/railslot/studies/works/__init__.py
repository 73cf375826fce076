"""Strategies for track works under disturbance, and the best time for a possession."""
