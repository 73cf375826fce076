"""One plug-in of each kind for Railslot. pyproject.toml registers them."""
