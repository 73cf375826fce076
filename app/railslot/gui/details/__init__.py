"""Views of one station and of one train."""
