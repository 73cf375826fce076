"""Importing with a column mapping, the import report, cutting and merging."""
