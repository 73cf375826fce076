"""The fewest vehicles for a day's trains, and the turnarounds that they make."""
