"""The compiled event loop. `layout` describes its data, and `days` is its entry."""
