"""Choosing operating days in a calendar, and showing them."""
