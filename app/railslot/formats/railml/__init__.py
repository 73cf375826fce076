"""railML 2: reading what other tools write, and the project format."""
