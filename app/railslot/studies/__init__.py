"""Studies: many scenarios from one file, run on local cores or a cluster."""
