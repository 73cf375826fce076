"""GTFS feeds, both ways."""
