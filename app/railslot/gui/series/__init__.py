"""Making services, and working on series."""
