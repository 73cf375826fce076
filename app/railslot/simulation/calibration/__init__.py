"""Delay rules from running records."""
