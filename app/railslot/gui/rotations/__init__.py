"""Planning the vehicles, and the chart of their days."""
