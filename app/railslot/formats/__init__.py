"""Reading and writing projects."""
