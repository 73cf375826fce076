"""The planner in the window: requests, regulation, and the answers to them."""
