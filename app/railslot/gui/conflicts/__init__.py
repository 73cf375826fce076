"""The conflict list."""
