"""Setting up, pinning and bundling Railslot. Needs only the standard library."""
