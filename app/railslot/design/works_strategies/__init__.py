"""The strategies for track works, compared on disturbed days."""
