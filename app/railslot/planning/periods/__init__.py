"""What all planning for many dates has in common."""
