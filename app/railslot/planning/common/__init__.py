"""What all planning tasks share: requests, terms, objectives and results."""
