"""Variants of a line and of its trains."""
