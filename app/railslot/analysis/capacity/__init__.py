"""How much of a line's capacity is used, and how much is left."""
