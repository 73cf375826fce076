"""Adding and moving trains."""
