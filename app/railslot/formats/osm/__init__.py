"""Extracts of OpenStreetMap: as a network, and as a source for the sections of a project."""
