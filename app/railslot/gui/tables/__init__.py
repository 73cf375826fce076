"""The editable tables of a project."""
