"""Track works, compression and capacity in the window."""
