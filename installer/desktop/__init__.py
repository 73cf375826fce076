"""The desktop bundle, which needs no Python where it is installed."""
