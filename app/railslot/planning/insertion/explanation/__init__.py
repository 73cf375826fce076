"""What limits a plan, why there is none, and what would give one."""
