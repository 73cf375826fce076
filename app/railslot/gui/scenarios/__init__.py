"""Scenarios, dates and parts of the network."""
