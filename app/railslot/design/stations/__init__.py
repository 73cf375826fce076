"""Ready layouts for stations, and what each movement in a diagram blocks."""
