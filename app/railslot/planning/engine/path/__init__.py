"""The exact search for the best path of one train."""
